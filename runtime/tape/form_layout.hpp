#pragma once

#include <array>
#include <deque>
#include <map>
#include <span>
#include <unordered_map>
#include <vector>

#include "core/graph/graph.hpp"
#include "runtime/tape/programs.hpp"

namespace modelc {

/// Lays out the forward sweep: a place in memory and an instruction for each node. Parameter j is
/// coordinate j, and parameter `dimension` + j is its pinned copy.
class FormLayout {
public:
    /// A value of the sweep: a node, or a reciprocal or difference that a node's rule needs.
    struct Value {
        FormPlace place;
        std::vector<int> coordinates;  ///< That it depends on, in order, with or without slots.
        std::size_t rows = 1;
        int stage = 0;
    };

    /// What each stage depends on: constants alone, the box, or the pinned coordinates too.
    enum Stage : int { constants, box, pinned, stage_count };

    FormLayout(std::size_t dimension, std::size_t lanes);

    /// Every node under `formed` gets an affine form; the rest under `roots` only a range.
    void add(std::span<const Expr> roots, std::span<const Expr> formed);

    [[nodiscard]] const Value& value(Expr x) const { return *nodes_.at(x.id()); }
    [[nodiscard]] const Value& parameter(std::size_t index) const { return values_[index]; }
    const Value& reciprocal(Expr x);
    const Value& difference(Expr a, Expr b);

    FormInput input(const Value& value, const std::vector<int>& user_coordinates);
    std::size_t allocate(std::size_t packs);

    [[nodiscard]] std::span<const FormInstruction> instructions(Stage stage) const {
        return instructions_[stage];
    }
    [[nodiscard]] std::size_t packs() const { return packs_; }
    [[nodiscard]] std::size_t packs_in(std::size_t rows) const {
        return (rows + lanes_ - 1) / lanes_;
    }

private:
    const Value& add_constant(Expr x);
    const Value& add_call(Expr x);
    const Value& add_operation(Expr x, bool wants_form);
    const Value& emit(FormInstruction instruction, std::span<const Value* const> inputs,
                      bool wants_form);
    const double* padded(Expr x, std::size_t length);

    std::size_t lanes_;
    std::size_t packs_ = 0;
    std::deque<Value> values_;
    std::unordered_map<NodeId, const Value*> nodes_;
    std::unordered_map<NodeId, const Value*> reciprocals_;
    std::map<std::pair<NodeId, NodeId>, const Value*> differences_;
    std::array<std::vector<FormInstruction>, stage_count> instructions_;
    std::deque<std::vector<FormInput>> inputs_;
    std::deque<std::vector<int>> slot_maps_;
    std::deque<std::vector<double>> columns_;
};

}  // namespace modelc
