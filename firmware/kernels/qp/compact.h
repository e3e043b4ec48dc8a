/* For a controller whose every QP has a tableau. The general method then rarely runs, and is
 * compiled for size, so that the whole controller stays in the L1 cache. */
#ifdef __clang__
#define YL_QP_FUNCTION YL_FUNCTION __attribute__((minsize))
#else
#define YL_QP_FUNCTION YL_FUNCTION __attribute__((cold))
#endif
