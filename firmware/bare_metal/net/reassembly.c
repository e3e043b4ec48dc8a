#include "reassembly.h"

#include "../../core/bytes.h"

static bool is_present(const yl_reassembly *reassembly, size_t unit)
{
    return (reassembly->present[unit / 8] & 1u << unit % 8) != 0;
}

void yl_reassembly_clear(yl_reassembly *reassembly)
{
    reassembly->source = 0;
    reassembly->id = 0;
    reassembly->length = 0;
    reassembly->units_without_gap = 0;
    yl_zero_bytes(reassembly->present, sizeof reassembly->present);
}

size_t yl_reassembly_add(yl_reassembly *reassembly, const yl_fragment *fragment)
{
    const size_t end = fragment->offset + fragment->length;

    if (end > YL_IP_PAYLOAD_BYTES || (!fragment->last && end % YL_FRAGMENT_UNIT != 0)) {
        return 0;
    }
    if (fragment->source != reassembly->source || fragment->id != reassembly->id) {
        yl_reassembly_clear(reassembly);
        reassembly->source = fragment->source;
        reassembly->id = fragment->id;
    }
    if (fragment->last) {
        /* A second, different end could leave part of a unit unwritten. */
        if (reassembly->length != 0 && reassembly->length != end) {
            return 0;
        }
        reassembly->length = end;
    }
    yl_copy_bytes(reassembly->bytes + fragment->offset, fragment->bytes, fragment->length);
    for (size_t unit = fragment->offset / YL_FRAGMENT_UNIT; unit * YL_FRAGMENT_UNIT < end; unit++) {
        reassembly->present[unit / 8] |= (uint8_t)(1u << unit % 8);
    }
    while (is_present(reassembly, reassembly->units_without_gap)) {
        reassembly->units_without_gap++;
    }

    const size_t length = reassembly->length;
    if (length == 0 || reassembly->units_without_gap * YL_FRAGMENT_UNIT < length) {
        return 0;
    }
    yl_reassembly_clear(reassembly);
    return length;
}
