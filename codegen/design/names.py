"""Which names and texts may go into C source."""

import keyword
import re

from ...base.errors import DesignError

MAX_NAME_LENGTH = 63


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# The header is included from C++ too, and after any standard header with its macros.
_RESERVED = _words("""
    alignas alignof and_eq asm auto bitand bitor bool case catch char char8_t char16_t char32_t
    co_await co_return co_yield compl complex concept const const_cast consteval constexpr constinit
    decltype default delete do double dynamic_cast enum errno explicit export extern false float
    friend goto i386 imaginary inline int linux long math_errhandling mutable namespace new noexcept
    noreturn not_eq nullptr operator or_eq private protected public register reinterpret_cast
    requires restrict short signed sizeof static static_assert static_cast stderr stdin stdout
    struct switch template this thread_local throw true typedef typeid typename typeof
    typeof_unqual union unix unsigned using virtual void volatile wchar_t xor xor_eq
    BUFSIZ EDOM EILSEQ EOF ERANGE HUGE_VAL HUGE_VALF INFINITY M_E M_PI NAN NDEBUG NULL
""")
_RESERVED_PATTERN = re.compile(
    r"(?i:yl_).*|YAWLINE_.*|.*_PERIOD|.*__.*|(FLT|DBL|LDBL)_[A-Z_0-9]+"
    r"|(U?INT\w*|SIZE|PTRDIFF|SIG_ATOMIC|WCHAR|WINT|RAND)_(MIN|MAX|WIDTH)"
)
# A controller's name also makes NAME.h and NAME_t.
_RESERVED_FOR_CONTROLLERS = _words("""
    arm_neon assert clock ctype div double features fenv fpos inttypes ldiv limits locale math
    max_align mode off pid ptrdiff setjmp signal size ssize stdarg stdbool stddef stdint stdio
    stdlib string strings time timer unistd wchar wint yl
""")
_TYPE_STEM = re.compile(r"(u?int|b?float|poly)(_least|_fast)?(\d+(x\d+)*|ptr|max)")


def check_name(name: object, kind: str) -> str:
    """Return a name that serves in C, in Python and as a column heading, or refuse it."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise DesignError(
            f"{kind} name {name!r} is not valid: start with a letter, and use only "
            "ASCII letters, digits and underscores"
        )
    if len(name) > MAX_NAME_LENGTH:
        raise DesignError(f"{kind} name {name!r} is longer than {MAX_NAME_LENGTH} characters")
    if keyword.iskeyword(name):
        raise DesignError(f"{kind} name {name!r} is a keyword in Python: choose another")
    if name in _RESERVED or _RESERVED_PATTERN.fullmatch(name):
        raise DesignError(f"{kind} name {name!r} is reserved in C: choose another")
    return name


def check_controller_name(name: object) -> str:
    checked = check_name(name, "controller")
    if checked.lower() in _RESERVED_FOR_CONTROLLERS or _TYPE_STEM.fullmatch(checked):
        raise DesignError(
            f"controller name {checked!r} would clash with a standard C header or type "
            f"({checked}.h, {checked}_t): choose another"
        )
    return checked


def comment_text(text: str) -> str:
    """Make any text safe on one line between /* and */."""
    printable = "".join(char if char.isprintable() else " " for char in text)
    # Part the characters of a comment mark or a trigraph.
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", " ".join(printable.split()))
