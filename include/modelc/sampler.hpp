#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "modelc/options.hpp"

namespace modelc {

class Model;
class Target;

/// A table with one row a draw.
class Draws {
public:
    [[nodiscard]] const std::vector<std::string>& names() const { return *names_; }
    [[nodiscard]] std::size_t size() const { return rows_; }
    /// Here and below, an index past the last draw is a std::out_of_range.
    [[nodiscard]] std::span<const double> row(std::size_t index) const;

    /// These throw ModelError if no column has the name.
    [[nodiscard]] std::vector<double> column(std::string_view name) const;
    [[nodiscard]] double at(std::string_view name, std::size_t index = 0) const;

    /// The log of prior times likelihood, if the options keep it; otherwise NaN.
    [[nodiscard]] double log_density(std::size_t index) const;

private:
    friend class Sampler;
    Draws(std::shared_ptr<const std::vector<std::string>> names, std::size_t rows,
          std::vector<double> values);

    std::shared_ptr<const std::vector<std::string>> names_;
    std::size_t rows_;
    std::size_t stride_;
    std::vector<double> values_;
};

/// A stream of exact, independent draws. The options fix the stream: it is the same whether it is
/// read one draw at a time or in bulk. Use a sampler from one thread at a time; samplers share
/// nothing.
class Sampler {
public:
    explicit Sampler(const Model& model, const Options& options = {});
    explicit Sampler(const Target& target, const Options& options = {});
    Sampler(Sampler&& other) noexcept;
    Sampler& operator=(Sampler&& other) noexcept;
    Sampler(const Sampler&) = delete;
    Sampler& operator=(const Sampler&) = delete;
    ~Sampler();

    [[nodiscard]] const std::vector<std::string>& names() const;

    /// The next `count` draws, or an exception and none of them.
    Draws draw(std::size_t count = 1);

    /// Refines until the guaranteed bracket on the log evidence is at most `tolerance` wide. After
    /// a LimitError, summary() holds the bracket that was reached.
    void bracket_evidence(double tolerance);

    [[nodiscard]] Summary summary() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace modelc
