"""The matrices that speed is measured on."""

from tests.data import random_matrix, real_matrix

_RANDOM = {"random 5%": 0.05, "random 50%": 0.5}
NAMES = ["finches", "sipoo", "BCI", "M_PL_015", "M_PL_062", *_RANDOM]


def matrix(name):
    return random_matrix(1000, 1000, _RANDOM[name]) if name in _RANDOM else real_matrix(name)


def label(name):
    return "{}, {}×{}".format(name, *matrix(name).shape)
