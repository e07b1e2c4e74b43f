#include "linalg/kernels/kernels.hpp"

#include <cstdlib>
#include <cstring>

#include "linalg/kernels/block_kernels.hpp"
#include "linalg/kernels/panel_kernels.hpp"
#include "linalg/kernels/small_kernels.hpp"

namespace ncp {
namespace {

[[maybe_unused]] bool is_limited_to(const char* name) {
  const char* wanted = std::getenv("NCP_KERNELS");
  return wanted != nullptr && std::strcmp(wanted, name) == 0;
}

const Kernels& choose_kernels() {
#ifdef NCP_HAS_AVX2
  if (!is_limited_to("baseline") && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return kAvx2Kernels;
#endif
  return kBaselineKernels;
}

}  // namespace

const Kernels& kernels() {
  static const Kernels& chosen = choose_kernels();
  return chosen;
}

const PanelKernels& panel_kernels() {
#ifdef NCP_HAS_AVX2
  static const bool is_wide = !is_limited_to("avx2") && __builtin_cpu_supports("avx512f");
  if (&kernels() == &kAvx2Kernels) return is_wide ? kAvx512PanelKernels : kAvx2PanelKernels;
#endif
  return kBaselinePanelKernels;
}

const SmallKernels& small_kernels() {
#ifdef NCP_HAS_AVX2
  if (&kernels() == &kAvx2Kernels) return kAvx2SmallKernels;
#endif
  return kBaselineSmallKernels;
}

const BlockKernels& block_kernels(int dimension) {
#ifdef NCP_HAS_AVX2
  if (&kernels() == &kAvx2Kernels) return kAvx2BlockKernels[dimension - 2];
#endif
  return kBaselineBlockKernels[dimension - 2];
}

}  // namespace ncp
