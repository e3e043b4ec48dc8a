"""Look inside an object file."""

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile


def inspect_object(path):
    """(undefined symbols, exported symbols, bytes of writable data)"""
    with path.open("rb") as file:
        elf = ELFFile(file)
        assert elf["e_machine"] == "EM_ARM"
        symbols = [s for s in elf.get_section_by_name(".symtab").iter_symbols() if s.name]
        undefined = {s.name for s in symbols if s["st_shndx"] == "SHN_UNDEF"}
        exported = {s.name for s in symbols if s["st_info"]["bind"] != "STB_LOCAL"} - undefined
        writable = [s for s in elf.iter_sections() if s["sh_flags"] & SH_FLAGS.SHF_WRITE]
        return undefined, exported, sum(section["sh_size"] for section in writable)
