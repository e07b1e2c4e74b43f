// Anderson acceleration of the sweeps on one island. With g the result of a sweep and f the change
// that it made, the next sweep starts from g - dG c. The columns of dF and dG are the last few
// differences of f and of g, and c minimises |f - dF c|.
#pragma once

#include "contact/system.hpp"

namespace ncp::contact {

template <int D>
class Anderson {
 public:
  // `r` is where the next sweep starts.
  Anderson(const System<D>& system, Rows rows, const Field<D>& r);

  // Takes the result of a sweep.
  void record(const Field<D>& r);
  // Moves that result to where the next sweep should start, which may lie outside the cones.
  void extrapolate(Field<D>& r);

 private:
  static constexpr int kDepth = 3;  // Five saved no more sweeps.

  struct Row {
    Vec<D> weight;  // Of f: the root of the diagonal of W, so that the units do not matter.
    Vec<D> start, f{}, g{}, df[kDepth]{}, dg[kDepth]{};
  };

  Rows rows_;
  std::vector<Row> history_;
  Block<kDepth> gram_{};  // dF^T dF.
  Vec<kDepth> right_{};   // dF^T f.
  double squared_change_ = 0;
  int differences_ = 0;  // Since the last restart.
};

}  // namespace ncp::contact
