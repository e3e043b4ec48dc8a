/* BLASFEO's configuration, which its own build system would write: portable kernels on panels. */
#ifndef YL_BLASFEO_TARGET_H
#define YL_BLASFEO_TARGET_H

#ifndef TARGET_GENERIC
#define TARGET_GENERIC
#endif
#define LA_HIGH_PERFORMANCE
#define MF_PANELMAJ
#define BLASFEO_REF_API
#define EXT_DEP

/* Beyond this inner dimension, some products want the heap. */
#define K_MAX_STACK 300

#endif
