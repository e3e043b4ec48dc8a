/* In: a key followed by a message. Out: the tag. */
#include "firmware/core/blake2s.h"
#include "records.h"

int main(void)
{
    uint8_t *record, tag[YL_TAG_BYTES];
    size_t length;
    yl_key key;

    while ((record = read_record(&length)) != NULL) {
        yl_key_prepare(&key, record);
        yl_blake2s(&key, record + YL_KEY_BYTES, length - YL_KEY_BYTES, tag);
        free(record);
        write_record(tag, sizeof tag);
    }
    return 0;
}
