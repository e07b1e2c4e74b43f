// Problems that fall apart into independent blocks, such as many copies of one model. Solved
// together, one hard block holds up all the others; solved one by one, each pays for the whole F.
#pragma once

#include "solve/rung.hpp"

namespace ncp {

// The blocks according to the Jacobians at x and at a generic point near it.
std::vector<Indices> find_blocks(Problem& problem, const Vector& x);

// Runs the `joint` rungs on the unsolved blocks together, keeping the best point of each block.
// What remains is divided again and again, and a single block goes to `alone`. Stops at the first
// block that even this fails on. Returns `best` with its blocks improved.
Vector solve_blocks(Problem& problem, Monitor& monitor, const std::vector<Indices>& blocks,
                    const Vector& start, const Vector& best, const std::vector<Rung>& joint,
                    const Method& alone);

}  // namespace ncp
