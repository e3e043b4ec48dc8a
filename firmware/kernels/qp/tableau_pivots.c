/* Principal pivoting on the rows of a QP whose H and A are constant.
 *
 * With the rows scaled so that M = A inv(H) A' has a unit diagonal, their values are v = v0 - M y.
 * Each row has one unknown: its value while it is free, its multiplier y while it is held at a
 * bound. A pivot swaps the two for a row whose unknown is out of range. The tableau is M swept on
 * the held rows, with 2 added to their diagonal, which makes each pivot one rank-one update. */
#include "../math/guards.h"
#include "qp.h"
#include "../math/tiles.h"

#define YL_QP_HELD 0x80000000u /* in a row's name; it ranks a wrong sign above any violation */
#define YL_QP_BELOW 1u         /* the unknown is below its range, or the row at its lower bound */
#define YL_QP_NAME_BITS 0xffu  /* 2 * row, and the bit above */

/* The floats that a tableau keeps from step to step; it also needs M + 1 words. */
#define YL_QP_TABLEAU_FLOATS(m) ((YL_PADDED(m) + 5) * YL_PADDED(m))

typedef float yl_qp_vector[YL_QP_MAX_PIVOTED] __attribute__((aligned(16)));

typedef struct {
    int rows, height;
    const float *fresh;   /* M by M: the tableau with no row held */
    float *entries;       /* M by M, valid once there has been a pivot */
    float *unknowns;      /* M */
    float *lower, *upper; /* M: the rows' bounds, scaled */
    float *least, *most;  /* M: the range of each unknown */
    uint32_t *names;      /* M: 2 * row, plus YL_QP_HELD and YL_QP_BELOW for a held row */
    uint32_t *age;        /* pivots since it was fresh; 0 is a cold start */
} yl_qp_tableau;

YL_INLINE yl_qp_tableau yl_qp_tableau_in(float *memory, uint32_t *words, const float *fresh,
                                         int rows)
{
    const int height = YL_PADDED(rows);
    memory = __builtin_assume_aligned(memory, 16);
    words = __builtin_assume_aligned(words, 16);
    float *vectors = memory + height * height;
    return (yl_qp_tableau){
        .rows = rows,
        .height = height,
        .fresh = fresh,
        .entries = memory,
        .unknowns = vectors,
        .lower = vectors + height,
        .upper = vectors + 2 * height,
        .least = vectors + 3 * height,
        .most = vectors + 4 * height,
        .names = words,
        .age = words + height,
    };
}

YL_INLINE yl_quad_word yl_qp_held(const yl_qp_tableau *t, int first)
{
    return yl_quad_has_bits(yl_quad_word_load(t->names + first), YL_QP_HELD);
}

YL_INLINE yl_quad_word yl_qp_below(const yl_qp_tableau *t, int first)
{
    return yl_quad_has_bits(yl_quad_word_load(t->names + first), YL_QP_BELOW);
}

/* For held rows, the bound at which each is. */
YL_INLINE yl_quad yl_qp_held_at(const yl_qp_tableau *t, int first)
{
    return yl_quad_select(yl_qp_below(t, first), yl_quad_load(t->lower + first),
                          yl_quad_load(t->upper + first));
}

/* to += the tableau times `gaps`. It must have had a pivot. */
YL_INLINE void yl_qp_tableau_add(const yl_qp_tableau *t, float *to, const float *gaps)
{
    YL_EACH_QUAD(i, t->height) {
        yl_quad sums[2] = {yl_quad_load(to + i), yl_quad_of(-0.0f)};
        YL_EACH_QUAD(k, t->height) {
            const float *columns = t->entries + k * t->height + i;
            yl_tile_add(sums, columns, t->rows, t->height, yl_quad_load(gaps + k));
        }
        yl_quad_store(to + i, sums[0] + sums[1]);
    }
}

/* Work out the unknowns and their ranges, for rows that would have these values if all were free.
 */
YL_INLINE void yl_qp_tableau_evaluate(const yl_qp_tableau *t, const float *free_values)
{
    const int height = t->height;
    const yl_quad infinity = yl_quad_of(YL_INFINITY);

    if (*t->age == 0) {
        yl_quad_word names = {0, 2, 4, 6};
        YL_EACH_QUAD(i, height) {
            yl_quad_word_store(t->names + i, names + (uint32_t)(2 * i));
        }
        yl_vector_copy(t->unknowns, free_values, height);
        yl_vector_copy(t->least, t->lower, height);
        yl_vector_copy(t->most, t->upper, height);
        return;
    }
    yl_qp_vector gaps;
    YL_EACH_QUAD(i, height) {
        const yl_quad lower = yl_quad_load(t->lower + i), upper = yl_quad_load(t->upper + i);
        const yl_quad value = yl_quad_load(free_values + i);
        const yl_quad_word held = yl_qp_held(t, i), below = yl_qp_below(t, i);
        const yl_quad gap = yl_quad_keep(held, yl_qp_held_at(t, i) - value);
        yl_quad_store(gaps + i, gap);
        yl_quad_store(t->unknowns + i, yl_quad_keep(~held, value) - (gap + gap));
        yl_quad_store(t->least + i, yl_quad_select(held, yl_quad_keep(below, -infinity), lower));
        yl_quad_store(t->most + i, yl_quad_select(held, yl_quad_keep(~below, infinity), upper));
    }
    yl_qp_tableau_add(t, t->unknowns, gaps);
}

/* The name of the row that is farthest out of range, in the low bits of that distance, with
 * YL_QP_BELOW for the side. It is at most YL_QP_NAME_BITS if there is none. */
YL_INLINE uint32_t yl_qp_tableau_worst(const yl_qp_tableau *t)
{
    const yl_quad zero = yl_quad_of(0.0f);
    yl_quad_word best = {0, 0, 0, 0};

    YL_EACH_QUAD(i, t->height) {
        const yl_quad unknown = yl_quad_load(t->unknowns + i);
        const yl_quad over = unknown - yl_quad_load(t->most + i);
        const yl_quad under = yl_quad_load(t->least + i) - unknown;
        const yl_quad_word above = yl_quad_lt(zero, over), below = yl_quad_lt(zero, under);
        const yl_quad_word names = yl_quad_word_load(t->names + i) & ~YL_QP_BELOW;
        const yl_quad_word high = ((yl_quad_word)over & ~YL_QP_NAME_BITS) | names;
        const yl_quad_word low = ((yl_quad_word)under & ~YL_QP_NAME_BITS) | names | YL_QP_BELOW;
        best = yl_quad_word_max(best, yl_quad_word_select(below, low, high & above));
    }
    return yl_uint(yl_quad_word_largest(best));
}

YL_INLINE void yl_qp_tableau_pivot(const yl_qp_tableau *t, const float *entries, uint32_t name)
{
    const int height = t->height, row = (int)(name & YL_QP_NAME_BITS) / 2;
    entries = __builtin_assume_aligned(entries, 16);
    const float *column = entries + row * height;
    float pivot = column[row], excess = t->unknowns[row];

    if (name & YL_QP_HELD) {
        pivot -= 2.0f;
        t->unknowns[row] = excess + (t->names[row] & YL_QP_BELOW ? t->lower : t->upper)[row];
        t->least[row] = t->lower[row];
        t->most[row] = t->upper[row];
        t->names[row] = (uint32_t)(2 * row);
    } else {
        static const float ends[3] = {-YL_INFINITY, 0.0f, YL_INFINITY};
        const uint32_t below = name & YL_QP_BELOW;
        excess -= (below ? t->lower : t->upper)[row];
        t->unknowns[row] = excess;
        t->least[row] = ends[1 - below];
        t->most[row] = ends[2 - below];
        t->names[row] = (name & YL_QP_NAME_BITS) | YL_QP_HELD;
    }
    const yl_quad factor = yl_quad_of(-1.0f / pivot);
    const yl_quad_word lanes = {0, 1, 2, 3};
    yl_qp_vector changes, weights;

    YL_EACH_QUAD(i, height) {
        const yl_quad_word here = (yl_quad_word)(lanes + (uint32_t)i == (uint32_t)row);
        const yl_quad weight = yl_quad_load(column + i) - yl_quad_keep(here, yl_quad_of(1.0f));
        yl_quad_store(weights + i, weight);
        yl_quad_store(changes + i, weight * factor);
    }
    yl_vector_add(t->unknowns, excess, changes, height);
    YL_EACH_QUAD(k, height) {
        const yl_quad four = yl_quad_load(weights + k);
        YL_EACH_QUAD(i, height) {
            const yl_quad change = yl_quad_load(changes + i);
            const float *from = entries + k * height + i;
            const yl_quad a = yl_quad_load(from) + change * yl_quad_of(four[0]);
            const yl_quad b = yl_quad_load(from + height) + change * yl_quad_of(four[1]);
            const yl_quad c = yl_quad_load(from + 2 * height) + change * yl_quad_of(four[2]);
            const yl_quad d = yl_quad_load(from + 3 * height) + change * yl_quad_of(four[3]);
            float *to = t->entries + k * height + i;
            yl_quad_store(to, a);
            yl_quad_store(to + height, b);
            yl_quad_store(to + 2 * height, c);
            yl_quad_store(to + 3 * height, d);
        }
    }
    /* The update gets this entry as a difference of large numbers when a row is let go. */
    if (name & YL_QP_HELD) {
        t->entries[row * height + row] = factor[0];
    }
}

/* For a row that depends on the held ones: the name of the one whose multiplier it would bring to
 * zero first, or 0 if there is none. */
YL_INLINE uint32_t yl_qp_tableau_blocker(const yl_qp_tableau *t, const float *column, uint32_t name)
{
    uint32_t first = 0;
    float first_force = 1.0f, first_share = 0.0f;

    for (int i = 0; i < t->rows; i++) {
        if (t->names[i] & YL_QP_HELD) {
            const float share = (t->names[i] ^ name) & YL_QP_BELOW ? -column[i] : column[i];
            const float force = yl_magnitude(t->unknowns[i]);
            if (share > YL_QP_LEAST_PIVOT && force * first_share <= first_force * share) {
                first = t->names[i];
                first_force = force;
                first_share = share;
            }
        }
    }
    return first;
}

/* Pivot until every unknown is in range. Returns 0 if that takes too long or a pivot is too small.
 */
YL_INLINE int yl_qp_tableau_settle(const yl_qp_tableau *t, uint32_t limit, uint32_t *pivots)
{
    const float least_pivot = YL_QP_LEAST_PIVOT;
    uint32_t waiting = 0;

    for (;; ++*pivots, ++*t->age) {
        uint32_t name = waiting ? waiting : yl_qp_tableau_worst(t);
        if (name <= YL_QP_NAME_BITS) {
            return 1;
        }
        if (*pivots == limit) {
            return 0;
        }
        const int row = (int)(name & YL_QP_NAME_BITS) / 2;
        const float *entries = *t->age ? t->entries : t->fresh;
        const float *column = entries + row * t->height;

        waiting = 0;
        if (!(name & YL_QP_HELD) && yl_rank(column + row) < yl_rank(&least_pivot)) {
            waiting = name;
            name = yl_qp_tableau_blocker(t, column, name);
            if (!name) {
                return 0;
            }
        }
        yl_qp_tableau_pivot(t, entries, name);
    }
}
