// Improves the variable order of a BDD that has been built (Rudell's sifting).
//
// Each variable in turn moves through the order by swaps with its neighbour, and then stays where
// the diagram was smallest.
#pragma once

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "bdd.hpp"

namespace pypft {

class Sifter {
 public:
  // Every node of `store` must be under one of the roots.
  Sifter(const Store& store, const std::vector<Edge>& roots, Meter& meter)
      : meter_(&meter), layers_(store.levels()), order_(store.levels()), size_(store.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    cells_.reserve(2 * std::size_t{store.size()});
    for (Index n = 0; n < store.size(); ++n) {
      const Node& node = store[n];
      cells_.push_back({node.level, node.low, node.high, 0});
      if (n == 0) continue;
      layers_[node.level].push_back(n);
      hold(node.low);
      hold(node.high);
    }
    for (const Edge root : roots) hold(root);
  }

  // The variables with the most nodes go first, and those with few are not worth a turn.
  // No turn begins once the meter has passed `until`.
  void sift(Index fixed, std::uint64_t until) {
    std::vector<Index> turns(order_.begin() + fixed, order_.end());
    std::stable_sort(turns.begin(), turns.end(),
                     [&](Index a, Index b) { return layers_[a].size() > layers_[b].size(); });
    for (const Index variable : turns) {
      if (meter_->steps() > until) return;
      const std::size_t nodes = layers_[variable].size();
      if (nodes > 1 && 2 * nodes >= size_ / order_.size()) place(variable, fixed);
    }
  }

  // For each level, the level that its variable had before.
  [[nodiscard]] const std::vector<Index>& order() const { return order_; }

  // Makes the diagram again in an empty BDD, and renumbers the roots.
  void copy_into(Bdd& bdd, std::vector<Edge>& roots) const {
    std::vector<Edge> copies(cells_.size(), kFalse);
    const auto copy = [&](Edge edge) { return copies[edge >> 1U] ^ (edge & 1U); };
    for (auto level = static_cast<Index>(order_.size()); level-- > 0;) {
      for (const Index n : layers_[order_[level]]) {
        copies[n] = bdd.node(level, copy(cells_[n].low), copy(cells_[n].high));
      }
    }
    for (Edge& root : roots) root = copy(root);
  }

 private:
  struct Cell {
    Index variable;
    Edge low, high;
    Index parents;
  };

  void hold(Edge edge) { ++cells_[edge >> 1U].parents; }
  void release(Edge edge) { --cells_[edge >> 1U].parents; }

  void place(Index variable, Index fixed) {
    auto at =
        static_cast<Index>(std::find(order_.begin(), order_.end(), variable) - order_.begin());
    const auto last = static_cast<Index>(order_.size() - 1);
    Index best = at;
    std::size_t least = size_;
    const auto step_towards = [&](Index end) {
      exchange(at < end ? at : at - 1);
      at = at < end ? at + 1 : at - 1;
    };
    const Index start = at;
    const bool down_first = last - at < at - fixed;
    for (const Index end : {down_first ? last : fixed, down_first ? fixed : last}) {
      while (at != start) step_towards(start);
      while (at != end && size_ <= least + least / 20) {
        step_towards(end);
        if (size_ < least) std::tie(best, least) = std::pair(at, size_);
      }
    }
    while (at != best) step_towards(best);
  }

  // Exchanges the variables at `level` and below it. Every node keeps its number and function.
  void exchange(Index level) {
    const Index upper = order_[level];
    const Index lower = order_[level + 1];
    std::swap(order_[level], order_[level + 1]);
    std::vector<Index>& uppers = layers_[upper];
    std::vector<Index>& lowers = layers_[lower];
    const auto tests_lower = [&](Edge edge) { return cells_[edge >> 1U].variable == lower; };
    const auto affected = std::partition(uppers.begin(), uppers.end(), [&](Index n) {
      return !tests_lower(cells_[n].low) && !tests_lower(cells_[n].high);
    });
    meter_->charge(1 + uppers.size() / 16);
    if (affected == uppers.end()) return;
    size_ -= uppers.size() + lowers.size();
    moving_.assign(affected, uppers.end());
    uppers.erase(affected, uppers.end());
    meter_->charge(moving_.size() / 2);

    std::size_t slots = 8;
    while (slots < 2 * uppers.size() + 4 * moving_.size()) slots *= 2;
    slots_.assign(slots, 0);
    for (const Index n : uppers) slot_of(cells_[n].low, cells_[n].high) = n;
    const auto cofactors = [&](Edge edge) {
      const Cell& cell = cells_[edge >> 1U];
      release(edge);
      if (cell.variable != lower) return std::pair(edge, edge);
      return std::pair(cell.low ^ (edge & 1U), cell.high ^ (edge & 1U));
    };
    for (const Index n : moving_) {
      const auto [f00, f01] = cofactors(cells_[n].low);
      const auto [f10, f11] = cofactors(cells_[n].high);
      const Edge low = held_node(upper, f00, f10);
      const Edge high = held_node(upper, f01, f11);
      cells_[n] = {lower, low, high, cells_[n].parents};
    }
    const auto is_dead = [&](Index n) {
      if (cells_[n].parents != 0) return false;
      release(cells_[n].low);
      release(cells_[n].high);
      free_.push_back(n);
      return true;
    };
    lowers.erase(std::remove_if(lowers.begin(), lowers.end(), is_dead), lowers.end());
    lowers.insert(lowers.end(), moving_.begin(), moving_.end());
    size_ += uppers.size() + lowers.size();
  }

  Edge held_node(Index variable, Edge low, Edge high) {
    if (low == high) {
      hold(low);
      return low;
    }
    const Edge negated = low & 1U;
    Index& slot = slot_of(low ^ negated, high ^ negated);
    if (slot == 0) {
      if (free_.empty()) {
        free_.push_back(static_cast<Index>(cells_.size()));
        cells_.emplace_back();
      }
      slot = free_.back();
      free_.pop_back();
      cells_[slot] = {variable, low ^ negated, high ^ negated, 0};
      layers_[variable].push_back(slot);
      hold(low);
      hold(high);
    }
    hold(slot << 1U);
    return slot << 1U | negated;
  }

  Index& slot_of(Edge low, Edge high) {
    for (std::size_t at = mix(low, high, 0);; ++at) {
      Index& slot = slots_[at & (slots_.size() - 1)];
      if (slot == 0 || (cells_[slot].low == low && cells_[slot].high == high)) return slot;
    }
  }

  Meter* meter_;
  Table<Cell> cells_;
  std::vector<std::vector<Index>> layers_;  // the nodes of each variable
  std::vector<Index> order_;
  std::size_t size_;
  std::vector<Index> free_, moving_;
  std::vector<Index> slots_;  // a hash table of the upper variable's nodes, during one swap
};

}  // namespace pypft
