import hashlib
import random

from support.firmware import Driver, adder


def test_tags_match_hashlib_around_every_block_boundary():
    rng = random.Random(1)
    with Driver("blake2s_driver.c", adder(), "firmware/core/blake2s.c") as driver:
        for length in [*range(1, 260), 4096, 65491]:
            key, message = rng.randbytes(32), rng.randbytes(length)
            driver.write(key + message)
            assert driver.read() == hashlib.blake2s(message, key=key, digest_size=16).digest()
