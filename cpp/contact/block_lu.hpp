// Sparse LU by block rows, in a fixed order. It pivots only inside the diagonal blocks.
#pragma once

#include "contact/factors.hpp"

namespace ncp::contact {

template <int D>
class BlockLu final : public Factors<D> {
 public:
  BlockLu(const BlockMatrix<D>& matrix, std::vector<int> order, const Meter& meter);

  void factor(const std::vector<RowTerms<D>>& rows) override;
  void solve(Field<D>& x) override;

 private:
  // What the pointers of a BlockFactors::Triangle lead to.
  struct Triangle {
    BlockPattern possible;
    std::vector<int> starts, columns;

    BlockFactors::Triangle allocate(double* blocks);
  };

  void find_fill();

  const BlockMatrix<D>& matrix_;
  const Meter& meter_;
  std::vector<int> order_, step_of_, written_at_;
  std::vector<char> is_kept_;
  Triangle lower_, upper_;
  std::unique_ptr<double[]> values_;
  BlockFactors factors_;
};

}  // namespace ncp::contact
