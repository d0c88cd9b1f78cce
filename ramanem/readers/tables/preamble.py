"""What the lines above a table say about it."""

import re

_CLAUSE = re.compile(r"[.;()\n]| but ")
_WORD = re.compile(r"[a-z]+|\d+")
# Before "simulated", these deny it, or show that it speaks of something beside the data.
_OTHERWISE = {
    *(
        "no",
        "not",
        "non",
        "un",
        "never",
        "nothing",
        "none",
        "neither",
        "nor",
        "without",
        "isn",
        "aren",
        "wasn",
        "weren",
    ),
    *("compare", "compared", "comparison", "against", "versus", "vs", "than", "unlike", "instead"),
    *("measured", "observed", "real"),
}
_FALSE = {"no", "false", "0", "n", "none"}  # as in "simulated: no"


def says_simulated(preamble: str) -> bool:
    """Whether a clause states that the data are simulated."""
    for clause in _CLAUSE.split(preamble.lower().replace("vs.", "vs")):
        before, found, after = clause.partition("simulated")
        denied = after.lstrip()[:1] in (":", "=", "?") and _FALSE.intersection(_WORD.findall(after)[:1])
        if found and not denied and _OTHERWISE.isdisjoint(_WORD.findall(before)):
            return True
    return False
