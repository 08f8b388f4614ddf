"""A plain, slow simulator in float64, and the set of scenarios on which the product must agree with it.

It shares no code with the product, and takes from it only the television standards' tables.

    simulator   a scenario's blocks, from the bits to the counts
    standards   a [link] as a modem (modems) and a code (codes, viterbi, mapping)
    emitters    a source (sources) as the link and the measuring receiver (cispr) see it, and its placement
    channel     taps, fades and the equaliser
    budget      stated levels to Es/N0 and SIR
    covering    the dimensions, what cannot be combined, and the all-pairs rows
    scenarios   a row as a scenario; `named` adds some by hand
    compare     one scenario on both simulators

A new source needs a class in `sources`, and a new standard a function in `standards`. With an entry in
`scenarios.SOURCES` or `scenarios.LINKS`, either is then paired with every value of the other dimensions.
"""
