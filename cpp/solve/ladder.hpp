// The automatic strategy: the cheapest method first, and the next only when that one stalls.
#pragma once

#include "methods/catalog.hpp"

namespace ncp {

struct LadderOptions {
  // Rungs to leave out, as "method (variant)" or "by blocks": for measuring what each adds.
  std::vector<std::string> skipped;
};
MethodPtr make(const LadderOptions&);

}  // namespace ncp
