/* The factorization of a set of active rows, as in Goldfarb and Idnani (1983).
 *
 * The n vectors j_k are orthonormal under H. With the active rows' normals as the columns of C,
 * J'C = [R; 0] with R upper triangular: moving along j_k, for k >= count, changes no active row.
 * Only reflections and rotations update it, so errors stay small enough for single precision. */
#include "qp.h"

typedef struct {
    int variables, width, count;
    float *vectors;  /* N by N: j_k is row k */
    float *triangle; /* n by N: column k of R is row k */
    float *inverse_diagonal;
} yl_qp_basis;

/* Solve R v = right in place, over the first `count` entries. */
YL_QP_FUNCTION void yl_qp_back_substitute(const yl_qp_basis *basis, float *right)
{
    for (int k = basis->count - 1; k >= 0; k--) {
        const float *column = basis->triangle + k * basis->width;
        const float solved = right[k] * basis->inverse_diagonal[k];
        right[k] = solved;
        for (int i = 0; i < k; i++) {
            right[i] -= solved * column[i];
        }
    }
}

/* Solve R'v = right in place. */
YL_QP_FUNCTION void yl_qp_forward_substitute(const yl_qp_basis *basis, float *right)
{
    for (int k = 0; k < basis->count; k++) {
        const float *column = basis->triangle + k * basis->width;
        float rest = right[k];
        for (int i = 0; i < k; i++) {
            rest -= column[i] * right[i];
        }
        right[k] = rest * basis->inverse_diagonal[k];
    }
}

/* Append a normal whose coordinates are J'normal. Those from `count` on have the given length, and
 * combine their vectors to `direction`, which is overwritten. */
YL_QP_FUNCTION void yl_qp_basis_append(yl_qp_basis *basis, const float *coordinates, float length,
                                    float *direction)
{
    const int width = basis->width, place = basis->count;
    const float diagonal = coordinates[place] > 0.0f ? -length : length;
    const float leading = coordinates[place] - diagonal;
    const float scale = 1.0f / (diagonal * leading);

    /* One Householder reflection gathers the free coordinates in the first of them. */
    yl_vector_add(direction, -diagonal, basis->vectors + place * width, width);
    yl_vector_add(basis->vectors + place * width, scale * leading, direction, width);
    for (int k = place + 1; k < basis->variables; k++) {
        yl_vector_add(basis->vectors + k * width, scale * coordinates[k], direction, width);
    }
    yl_vector_copy(basis->triangle + place * width, coordinates, width);
    basis->triangle[place * width + place] = diagonal;
    basis->inverse_diagonal[place] = scale * leading;
    basis->count++;
}

YL_QP_FUNCTION void yl_qp_basis_remove(yl_qp_basis *basis, int place)
{
    const int width = basis->width;

    basis->count--;
    /* Each later column moves up one place; a rotation clears what is then below its diagonal. */
    for (int k = place; k < basis->count; k++) {
        float *column = basis->triangle + k * width;
        yl_vector_copy(column, column + width, width);
        const float inverse = 1.0f / yl_root(column[k] * column[k] + column[k + 1] * column[k + 1]);
        const float cosine = column[k] * inverse, sine = column[k + 1] * inverse;
        column[k] = cosine * column[k] + sine * column[k + 1];
        basis->inverse_diagonal[k] = inverse;
        for (int later = k + 2; later <= basis->count; later++) {
            float *pair = basis->triangle + later * width + k;
            const float first = pair[0], second = pair[1];
            pair[0] = cosine * first + sine * second;
            pair[1] = cosine * second - sine * first;
        }
        yl_vector_rotate(basis->vectors + k * width, basis->vectors + (k + 1) * width, cosine, sine,
                         width);
    }
}
