"""One year of the reserve problem, backwards, in two compiled halves: growth, then migration and the catch.

Growth is worked out once on the grid of densities *after* migration, where the belief's move depends on the inside
alone. Every interpolation is then a sum of whole rows, which is where the speed comes from. Between beliefs, the rows
run along the density outside. Between densities, they run along a block of `LANES` beliefs, each in a lane of a vector.
A transposition leads from one to the other. The tables are in single precision, and their axes are

    net_value[true model, density inside, belief, density outside]
    mean[true model, density inside, block of beliefs, density outside, lane]

Above the best escapement the net value is flat, and ``flat[inside]`` is the density outside from which that holds at
every belief. Growth spends no work beyond it.
"""
