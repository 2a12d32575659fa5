// Sums over a finished diagram, in any of the number types.
#pragma once

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "meter.hpp"
#include "store.hpp"

namespace pypft {

// A finished diagram's nodes, which Python owns.
struct Nodes {
  const Node* first;
  Index size;

  const Node& operator[](Index number) const { return first[number]; }
  [[nodiscard]] Index levels() const { return first[0].level; }
};

// Both sides of a probability, so that neither is found by subtracting from 1.
template <class Number>
struct Chance {
  Number failed = Number::whole(0), working = Number::whole(0);

  Chance operator+(const Chance& other) const {
    return {failed + other.failed, working + other.working};
  }
  Chance operator*(const Number& factor) const { return {failed * factor, working * factor}; }
};

// The one walk from the terminals up: `combine(level, low, high)` gives a node's value.
template <class Value, class Combine>
void walk(Nodes nodes, std::vector<Value>& values, const Value& at_0, const Value& at_1,
          Meter& meter, Combine combine) {
  values.clear();
  values.reserve(nodes.size);
  values.push_back(at_0);
  values.push_back(at_1);
  for (Index n = 2; n < nodes.size; ++n) {
    meter.step();
    values.push_back(combine(nodes[n].level, values[nodes[n].low], values[nodes[n].high]));
  }
}

// The chance of each node of a BDD, given that of each level's variable.
template <class Number>
void chances(Nodes nodes, const std::vector<Chance<Number>>& variables,
             std::vector<Chance<Number>>& values, Meter& meter) {
  using Both = Chance<Number>;
  const Number zero = Number::whole(0);
  const Number one = Number::whole(1);
  walk(nodes, values, Both{zero, one}, Both{one, zero}, meter,
       [&](Index level, const Both& low, const Both& high) {
         return low * variables[level].working + high * variables[level].failed;
       });
}

// Adds values to ranges of positions. A segment tree does so without ever subtracting.
template <class Value>
class RangeSums {
 public:
  explicit RangeSums(std::size_t size) : size_(size), cells_(2 * size) {}

  void add(std::size_t start, std::size_t end, const Value& value) {
    for (start += size_, end += size_; start < end; start = (start + 1) / 2, end /= 2) {
      if (start % 2 == 1) cells_[start] = cells_[start] + value;
      if (end % 2 == 1) cells_[end - 1] = cells_[end - 1] + value;
    }
  }
  [[nodiscard]] Value at(std::size_t position) const {
    Value sum;
    for (position += size_; position > 0; position /= 2) sum = sum + cells_[position];
    return sum;
  }

 private:
  std::size_t size_;
  std::vector<Value> cells_;
};

// How the chance of one root of a BDD depends on each level's variable, in one pass down.
template <class Number>
class Gradient {
  using Both = Chance<Number>;

 public:
  // Of the paths that test a variable: the root's chance along them if the variable is true, if
  // it is false, and the difference. Of the paths that skip its whole block: the root's chance.
  struct Level {
    Both if_true, if_false;
    Number slope = Number::whole(0);
    Both skipped;
  };

  // A block is a run of levels of which no path tests two. `blocks` numbers them for each level.
  static std::vector<Level> of(Nodes nodes, const std::vector<Both>& variables, Index root,
                               std::vector<Index> blocks, Meter& meter) {
    blocks.push_back(blocks.empty() ? 0 : blocks.back() + 1);
    Gradient pass(nodes, variables, meter);
    RangeSums<Both> skipped(blocks.back());
    skipped.add(0, blocks[nodes[root].level], pass.values_[root]);
    pass.reach_[root] = Number::whole(1);
    std::vector<Level> levels(nodes.levels());
    for (Index end = root + 1, start = end; end > 2; end = start) {
      const Index level = nodes[end - 1].level;
      while (start > 2 && nodes[start - 1].level == level) --start;
      const auto skip = [&](Index target, const Both& mass) {
        skipped.add(blocks[level] + 1, blocks[target], mass);
      };
      levels[level].if_true = pass.descend(start, end, &Node::high, variables[level].failed, skip);
      levels[level].if_false = pass.descend(start, end, &Node::low, variables[level].working, skip);
      for (Index n = start; n < end; ++n) {
        const Number rise = pass.difference(nodes[n].high, nodes[n].low);
        levels[level].slope = levels[level].slope + pass.reach_[n] * rise;
      }
    }
    for (Index level = 0; level < levels.size(); ++level) {
      levels[level].skipped = skipped.at(blocks[level]);
    }
    return levels;
  }

 private:
  using Pair = std::pair<Index, Index>;

  Gradient(Nodes nodes, const std::vector<Both>& variables, Meter& meter)
      : nodes_(nodes),
        variables_(&variables),
        meter_(&meter),
        reach_(nodes.size, Number::whole(0)),
        arriving_(nodes.levels() + 1),
        is_target_(nodes.levels() + 1, false) {
    chances(nodes, variables, values_, meter);
  }

  // Follows one side's edges from a level's nodes. Returns the root's chance through them.
  template <class Skip>
  Both descend(Index start, Index end, Index Node::*side, const Number& chance, Skip skip) {
    std::vector<Index> targets;
    for (Index n = start; n < end; ++n) {
      meter_->step();
      const Index child = nodes_[n].*side;
      const Index target = nodes_[child].level;
      reach_[child] = reach_[child] + reach_[n] * chance;
      arriving_[target] = arriving_[target] + values_[child] * reach_[n];
      if (!is_target_[target]) targets.push_back(target);
      is_target_[target] = true;
    }
    Both total;
    for (const Index target : targets) {
      skip(target, arriving_[target] * chance);
      total = total + std::exchange(arriving_[target], Both{});
      is_target_[target] = false;
    }
    return total;
  }

  // Subtracts on whichever side has more digits to spare. False if even that has too few.
  bool subtract(Pair pair, Number& result) const {
    const Both& a = values_[pair.first];
    const Both& b = values_[pair.second];
    result = lesser_side(a.failed, a.working, a.failed - b.failed, b.working - a.working);
    return pair.first == pair.second ||
           !is_lost(result, lesser_side(a.failed, a.working, a.failed, a.working));
  }

  // P(first) - P(second). Where the two nearly cancel, it is summed over their cofactors instead.
  Number difference(Index first, Index second) {
    Number result = Number::whole(0);
    const auto is_known = [&](Pair pair, Number& number) {
      if (subtract(pair, number)) return true;
      const auto found = expanded_.find(pair);
      if (found != expanded_.end()) number = found->second;
      return found != expanded_.end();
    };
    if (is_known({first, second}, result)) return result;
    for (std::vector<Pair> pending{{first, second}}; !pending.empty();) {
      meter_->step();
      const auto [a, b] = pending.back();
      const Index top = std::min(nodes_[a].level, nodes_[b].level);
      const auto child = [&](Index n, Index Node::*side) {
        return nodes_[n].level == top ? nodes_[n].*side : n;
      };
      const Pair lows{child(a, &Node::low), child(b, &Node::low)};
      const Pair highs{child(a, &Node::high), child(b, &Node::high)};
      Number low = result;
      Number high = result;
      if (!is_known(lows, low)) {
        pending.push_back(lows);
      } else if (!is_known(highs, high)) {
        pending.push_back(highs);
      } else {
        result = low * (*variables_)[top].working + high * (*variables_)[top].failed;
        expanded_.emplace(pending.back(), result);
        pending.pop_back();
      }
    }
    return result;
  }

  Nodes nodes_;
  const std::vector<Both>* variables_;
  Meter* meter_;
  std::vector<Both> values_;
  std::vector<Number> reach_;   // the chance that a path from the root passes each node
  std::vector<Both> arriving_;  // by the level that it goes to, from the level in hand
  std::vector<bool> is_target_;
  std::map<Pair, Number> expanded_;
};

}  // namespace pypft
