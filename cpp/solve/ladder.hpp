// The automatic strategy: the cheapest method first, and the next only when that one stalls.
#pragma once

#include "methods/catalog.hpp"

namespace ncp {

MethodPtr make_ladder();

}  // namespace ncp
