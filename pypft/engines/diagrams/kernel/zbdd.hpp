// Families of sets as zero-suppressed diagrams, made from the functions of one finished BDD.
//
// Node 0 is no set at all, and node 1 is the empty set alone. Any other node holds the sets of its
// low child, and those of its high child with its own variable added.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "bdd.hpp"

namespace pypft {

class SetBuilder {
 public:
  // `levels` is that of the BDD for minimal sets, and twice that for prime implicants.
  SetBuilder(std::vector<Node> functions, Index levels, std::size_t bytes,
             std::function<void()> poll)
      : functions_(std::move(functions)),
        bytes_(bytes),
        meter_(std::move(poll)),
        store_(levels, 2, bytes),
        minimal_(functions_.size(), kAbsent) {}

  // Each of the recursions below must be called through this.
  void with_stack(const std::function<void()>& work) {
    meter_.with_stack_for(store_.levels(), work);
  }

  [[nodiscard]] Diagram diagram(const std::vector<Index>& roots) const {
    return store_.finished<0>(roots);
  }

  // The minimal sets of variables that make a function true while all others are false (Rauzy).
  // In a monotone function, a set of the high side that is not minimal is a set of the low side.
  Index minimal(Index function, bool monotone) {
    if (function <= 1) return function;
    if (minimal_.at(function) != kAbsent) return minimal_[function];
    meter_.step();
    const Node& tested = functions_[function];
    const Index low = minimal(tested.low, monotone);
    const Index high = minimal(tested.high, monotone);
    const Index own = monotone ? difference(high, low) : without_supersets(high, low);
    return minimal_[function] = node(tested.level, low, own);
  }

  // Those of the minimal sets that weigh at most `allowance`.
  Index minimal_within(Index function, const std::vector<Index>& weights, Index allowance) {
    if (function <= 1) return function;
    const std::uint64_t key = std::uint64_t{function} << 32U | allowance;
    if (const auto known = results_.find(key); known != results_.end()) return known->second;
    meter_.step();
    const Node& tested = functions_.at(function);
    const Index weight = weights.at(tested.level);
    const Index low = minimal_within(tested.low, weights, allowance);
    const Index high =
        weight > allowance ? 0 : minimal_within(tested.high, weights, allowance - weight);
    return keep(key, node(tested.level, low, without_supersets(high, low)));
  }

  // The sets on which a function has the given value.
  Index where(Index sets, Index function, bool value) {
    if (sets == 0) return 0;
    const Node own = store_[sets];
    while (function > 1 && functions_.at(function).level < own.level) {
      function = functions_[function].low;
    }
    if (function <= 1) return (function == 1) == value ? sets : 0;
    const Index tag = value ? kWhereTrue : kWhereFalse;
    if (const Index known = store_.recall(sets, function, tag); known != kAbsent) return known;
    meter_.step();
    const Node& tested = functions_[function];
    const bool here = tested.level == own.level;
    const Index low = where(own.low, here ? tested.low : function, value);
    const Index high = where(own.high, here ? tested.high : function, value);
    return store_.remember(sets, function, tag, node(own.level, low, high));
  }

  // The prime implicants of a function or of its negation. Level 2n stands for the BDD's variable
  // n being true, and level 2n + 1 for its being false.
  Index prime_implicants(Index function, bool negated) {
    if (!bdd_) bdd_.emplace(store_.levels() / 2, bytes_, meter_);
    for (std::size_t n = edges_.size(); n < functions_.size(); ++n) {
      const Node& tested = functions_[n];
      edges_.push_back(bdd_->node(tested.level, edges_[tested.low], edges_[tested.high]));
    }
    return primes(*bdd_, edges_.at(function) ^ static_cast<Edge>(negated));
  }

 private:
  enum Operation : Index { kDifference, kWithoutSupersets, kWhereFalse, kWhereTrue };
  static constexpr std::size_t kBytesPerResult = 64;
  struct Orders {
    Index least, most;
  };

  Index node(Index level, Index low, Index high) {
    if (high == 0) return low;
    const Index found = store_.find_or_add(level, low, high);
    if (found >= orders_.size()) orders_.resize(found + 1);
    orders_[found] = {std::min(orders_[low].least, orders_[high].least + 1),
                      std::max(orders_[low].most, orders_[high].most + 1)};
    return found;
  }

  Index keep(std::uint64_t key, Index result) {
    if (results_.size() * kBytesPerResult > bytes_) throw std::bad_alloc();
    return results_[key] = result;
  }

  // Those of `others` that hold no variable above the first of `sets`.
  [[nodiscard]] Index level_with(Index sets, Index others) const {
    while (store_[others].level < store_[sets].level) others = store_[others].low;
    return others;
  }

  Index difference(Index sets, Index others) {
    if (sets == 0) return 0;
    others = level_with(sets, others);
    if (others == 0 || others == sets) return others == 0 ? sets : 0;
    if (orders_[sets].most < orders_[others].least) return sets;
    if (const Index known = store_.recall(sets, others, kDifference); known != kAbsent)
      return known;
    meter_.step();
    const Node own = store_[sets];
    const Node other = store_[others];
    const bool both = other.level == own.level;
    const Index low = difference(own.low, both ? other.low : others);
    const Index high = both ? difference(own.high, other.high) : own.high;
    return store_.remember(sets, others, kDifference, node(own.level, low, high));
  }

  // The sets that hold none of `smaller`. In neither family does one set hold another.
  Index without_supersets(Index sets, Index smaller) {
    if (sets <= 1) return smaller == 1 ? 0 : sets;
    smaller = level_with(sets, smaller);
    if (smaller <= 1 || smaller == sets) return smaller == 0 ? sets : 0;
    if (orders_[sets].most < orders_[smaller].least) return sets;
    const Index known = store_.recall(sets, smaller, kWithoutSupersets);
    if (known != kAbsent) return known;
    meter_.step();
    const Node own = store_[sets];
    const Node other = store_[smaller];
    const bool both = other.level == own.level;
    const Index rest = both ? other.low : smaller;
    const Index high =
        without_supersets(both ? without_supersets(own.high, other.high) : own.high, rest);
    const Index low = without_supersets(own.low, rest);
    return store_.remember(sets, smaller, kWithoutSupersets, node(own.level, low, high));
  }

  // Morreale's decomposition: a prime either suits both cofactors, or needs the variable.
  Index primes(Bdd& bdd, Edge f) {
    if (f <= kTrue) return f;
    const std::uint64_t key = std::uint64_t{f} << 32U | kAbsent;
    if (const auto known = results_.find(key); known != results_.end()) return known->second;
    meter_.step();
    const Index level = bdd.level(f);
    const auto [f0, f1] = bdd.cofactors(f, level);
    const Index either = primes(bdd, bdd.conjunction(f0, f1));
    const Index if_false = difference(primes(bdd, f0), either);
    const Index if_true = difference(primes(bdd, f1), either);
    return keep(key, node(2 * level, node(2 * level + 1, either, if_false), if_true));
  }

  std::vector<Node> functions_;
  std::size_t bytes_;
  Meter meter_;
  Store store_;
  std::vector<Index> minimal_;                        // for each function
  std::unordered_map<std::uint64_t, Index> results_;  // too dear to forget
  std::vector<Orders> orders_{{kAbsent, 0}, {0, 0}};  // of the sets under each node
  std::optional<Bdd> bdd_;
  std::vector<Edge> edges_{kFalse, kTrue};  // of each function, in `bdd_`
};

}  // namespace pypft
