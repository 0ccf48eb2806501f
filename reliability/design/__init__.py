"""Does a standard pipe meet a target β in its service?"""

from reliability.design._check import Check, check

__all__ = ["Check", "check"]
