"""Each publication's own vehicles and plants."""

from . import alves, bobier, esp, huang, magalhaes

SOURCES = (magalhaes, alves, esp, bobier, huang)
