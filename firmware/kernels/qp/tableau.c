/* The tableau method, for constant H and A: tableau_pivots.c, from the last step's held rows.
 *
 * It gives up on whatever is infeasible, degenerate or too ill-conditioned for it, and general.c
 * takes over. Everything is inlined, so that the sizes are constants and short loops unroll. */
#include "qp.h"
#include "../math/tiles.h"

/* With R = inv(L), the inverse of H's lower Cholesky factor, and U the diagonal of `unit`. */
typedef struct {
    const float *unit;    /* M: scales each row to unit length under inv(H); 0 for a row of zeros */
    const float *empty;   /* M: 1 for a row of zeros, whose tolerance is absolute */
    const float *tableau; /* M by M: U A inv(H) A' U */

    /* Either x follows from the rows' values, which needs them to be well-conditioned: */
    yl_tiles free_values; /* -U A inv(H) */
    yl_tiles recover;     /* a left inverse of U A */
    yl_tiles project;     /* U A times that; left out if it is the identity */
    /* or it follows from the multipliers, and is refined: */
    yl_tiles whiten;    /* R */
    yl_tiles to_rows;   /* -U A R' */
    yl_tiles from_rows; /* R A' */
    yl_tiles to_x;      /* -R' */

    /* The problem's own data and its magnitudes, for the check. */
    yl_tiles hessian, hessian_size, matrix, matrix_size, transpose, transpose_size;
    uint32_t max_pivots; /* in one solve */
    uint32_t max_age;    /* of a tableau that a solve starts from */
} yl_qp_tables;

YL_INLINE int yl_qp_tableau_check(const yl_qp *qp, const yl_qp_tables *tables, yl_qp_point *point)
{
    const int width = YL_PADDED(qp->variables), height = YL_PADDED(qp->rows);
    yl_qp_vector forces;

    yl_qp_measure_spread(qp, point);
    YL_EACH_QUAD(i, height) {
        yl_quad_store(forces + i, yl_quad_abs(yl_quad_load(point->multipliers + i)));
    }
    YL_EACH_QUAD(j, width) {
        yl_quad_store(point->terms + j, yl_quad_abs(yl_quad_load(qp->gradient + j)));
    }
    yl_tiles_times(point->residual, qp->gradient, tables->transpose, point->multipliers, width);
    yl_tiles_times(point->terms, point->terms, tables->transpose_size, forces, width);
    yl_tiles_times(point->values, 0, tables->matrix, point->x, height);
    yl_tiles_times(point->residual, point->residual, tables->hessian, point->x, width);
    yl_tiles_times(point->magnitudes, tables->empty, tables->matrix_size, point->spread, height);
    yl_tiles_times(point->terms, point->terms, tables->hessian_size, point->spread, width);
    return yl_qp_is_optimal(qp, point, YL_QP_AIM, YL_QP_ACCEPT);
}

/* The held rows' unknowns, as multipliers of the rows of A. */
YL_INLINE void yl_qp_tableau_forces(const yl_qp_tables *tables, const yl_qp_tableau *t,
                                    float *forces)
{
    YL_EACH_QUAD(i, t->height) {
        const yl_quad force = yl_quad_load(t->unknowns + i) * yl_quad_load(tables->unit + i);
        yl_quad_store(forces + i, yl_quad_keep(yl_qp_held(t, i), force));
    }
}

/* A held row has its bound as its exact value, however far off the unconstrained minimum is. */
YL_INLINE int yl_qp_solve_by_values(const yl_qp *qp, const yl_qp_tables *tables,
                                    const yl_qp_tableau *t, yl_qp_point *point, uint32_t *pivots)
{
    yl_qp_vector values, projected, gaps;

    yl_tiles_times(values, 0, tables->free_values, qp->gradient, t->height);
    yl_qp_tableau_evaluate(t, values);
    if (!yl_qp_tableau_settle(t, tables->max_pivots, pivots)) {
        return 0;
    }
    yl_qp_tableau_forces(tables, t, point->multipliers);
    YL_EACH_QUAD(i, t->height) {
        const yl_quad unknown = yl_quad_load(t->unknowns + i);
        yl_quad_store(values + i, yl_quad_select(yl_qp_held(t, i), yl_qp_held_at(t, i), unknown));
    }
    /* Dependent rows must agree with the held ones, or their rounding would pull x off those. */
    if (tables->project.entries && *t->age) {
        yl_tiles_times(projected, 0, tables->project, values, t->height);
        YL_EACH_QUAD(i, t->height) {
            const yl_quad gap = yl_quad_load(values + i) - yl_quad_load(projected + i);
            yl_quad_store(gaps + i, yl_quad_keep(yl_qp_held(t, i), gap));
        }
        yl_qp_tableau_add(t, projected, gaps);
        YL_EACH_QUAD(i, t->height) {
            yl_quad_store(values + i, yl_quad_select(yl_qp_held(t, i), yl_quad_load(values + i),
                                                     yl_quad_load(projected + i)));
        }
    }
    yl_tiles_times(point->x, 0, tables->recover, values, YL_PADDED(qp->variables));
    return yl_qp_tableau_check(qp, tables, point);
}

/* The first pass solves from zero; any later one corrects for rounding on the same rows. */
YL_INLINE int yl_qp_solve_by_multipliers(const yl_qp *qp, const yl_qp_tables *tables,
                                         const yl_qp_tableau *t, yl_qp_point *point,
                                         uint32_t *pivots)
{
    const int width = YL_PADDED(qp->variables), height = t->height;
    float *values = point->values;
    yl_qp_vector whitened, steps;

    yl_vector_clear(point->x, width);
    yl_vector_clear(point->multipliers, height);
    yl_vector_clear(values, height);
    yl_vector_copy(point->residual, qp->gradient, width);
    for (int pass = 0; pass <= YL_QP_REFINEMENTS; pass++) {
        yl_tiles_times(whitened, 0, tables->whiten, point->residual, width);
        YL_EACH_QUAD(i, height) {
            yl_quad_store(values + i, yl_quad_load(values + i) * yl_quad_load(tables->unit + i));
        }
        yl_tiles_times(values, values, tables->to_rows, whitened, height);
        yl_qp_tableau_evaluate(t, values);
        if (pass == 0 && !yl_qp_tableau_settle(t, tables->max_pivots, pivots)) {
            return 0;
        }
        if (*t->age) {
            yl_qp_tableau_forces(tables, t, steps);
            yl_vector_add(point->multipliers, 1.0f, steps, height);
            yl_tiles_times(whitened, whitened, tables->from_rows, steps, width);
        }
        yl_tiles_times(point->x, point->x, tables->to_x, whitened, width);
        if (yl_qp_tableau_check(qp, tables, point)) {
            return 1;
        }
    }
    return 0;
}

/* Returns whether `x` now holds a checked answer. `memory` and `words` last between steps. */
YL_INLINE int yl_qp_tableau_solve(const yl_qp *qp, const yl_qp_tables *tables, float *x,
                                  float *memory, uint32_t *words, uint32_t *pivots)
{
    const yl_qp_tableau t = yl_qp_tableau_in(memory, words, tables->tableau, qp->rows);
    yl_qp_vector multipliers, spread, values, magnitudes, residual, terms;
    yl_qp_point point = {x, multipliers, spread, values, magnitudes, residual, terms, 0.0f};

    /* Each pivot adds rounding error, so an old tableau is dropped. */
    if (*t.age > tables->max_age) {
        *t.age = 0;
    }
    YL_EACH_QUAD(i, t.height) {
        const yl_quad unit = yl_quad_load(tables->unit + i);
        yl_quad_store(t.lower + i, unit * yl_quad_load(qp->lower + i));
        yl_quad_store(t.upper + i, unit * yl_quad_load(qp->upper + i));
    }
    const int solved = tables->recover.entries
                           ? yl_qp_solve_by_values(qp, tables, &t, &point, pivots)
                           : yl_qp_solve_by_multipliers(qp, tables, &t, &point, pivots);
    if (__builtin_expect(!solved, 0)) {
        *t.age = 0;
    }
    return solved;
}
