// tape_benchmark [Google Benchmark's options] [FOLDER of reference data]
//
// Times the tape beside a hand-written loop, on each instruction set that this machine has. An item
// is one point against all the data. The tape passes if it takes at most 1.5 times the loop's time.

#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <deque>
#include <random>
#include <stdexcept>

#include "bench/likelihoods.hpp"
#include "compiler/rewrite/problem.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc::bench {
namespace {

const HandLoops& loops_for(const SimdBackend& backend) {
    const std::vector<const HandLoops*> all = {
        &portable_loops,
#ifdef __x86_64__
        &avx2_loops,
        &avx512_loops,
#endif
    };
    for (const HandLoops* loops : all) {
        if (std::string_view(loops->instruction_set) == backend.name) {
            return *loops;
        }
    }
    throw std::runtime_error(fmt::format("there are no hand-written loops for {}", backend.name));
}

/// What the sampler evaluates at each point that it proposes.
std::vector<Expr> roots_of(const Block& block) {
    return block.scale ? std::vector{block.rest, block.scale->fit} : std::vector{block.rest};
}

/// The tape and the loop, set to the same points.
class Contest {
public:
    Contest(const Likelihood& likelihood, const SimdBackend& backend)
        : backend_(backend),
          problem_(rewrite(likelihood.model, Rewriting::everything)),
          block_(problem_.blocks.at(0)),
          roots_(roots_of(block_)),
          tape_(roots_, block_.axes.size(), backend),
          evaluator_(tape_),
          loop_(loops_for(backend).*likelihood.loop),
          rows_(likelihood.columns[0].size()),
          originals_(problem_.originals.size() * points()),
          laws_(points()),
          hand_values_(points()) {
        for (const std::vector<double>& column : likelihood.columns) {
            columns_.push_back(column.data());
        }
    }

    [[nodiscard]] std::size_t points() const { return tape_.lanes(); }

    void run_tape() { evaluator_.run(); }
    void run_hand() {
        for (std::size_t first = 0; first < points(); first += backend_.lanes) {
            loop_(columns_.data(), rows_, &originals_[first * problem_.originals.size()],
                  &hand_values_[first]);
        }
    }

    /// Rewriting drops constants, so the two must differ by the same amount at every point.
    bool agrees_at_random_points() {
        std::mt19937_64 random(1);
        std::vector<double> gaps;
        double size = 0;
        for (int pack = 0; pack < 8; ++pack) {
            for (std::size_t lane = 0; lane < points(); ++lane) {
                place_point(lane, random);
            }
            run_tape();
            run_hand();
            for (std::size_t lane = 0; lane < points(); ++lane) {
                gaps.push_back(tape_value(lane) - hand_values_[lane]);
                size = std::max(size, std::abs(hand_values_[lane]));
            }
        }
        return std::all_of(gaps.begin(), gaps.end(),
                           [&](double gap) { return std::abs(gap - gaps[0]) < 1e-11 * size; });
    }

private:
    double value_at(Expr expression, const std::vector<double>& point) const {
        const PointTape tape({&expression, 1}, point.size(), backend_);
        PointEvaluator evaluator(tape);
        evaluator.run_at(point);
        return *evaluator.result(0);
    }

    /// The tape works in the block's coordinates, which may be rotated; the loop in the model's.
    void place_point(std::size_t lane, std::mt19937_64& random) {
        std::uniform_real_distribution<double> offset(-0.5, 0.5);
        std::vector<double> in_block(block_.axes.size());
        std::vector<double> in_problem(problem_.originals.size(), 1.0);
        laws_[lane] = 0;
        for (std::size_t j = 0; j < in_block.size(); ++j) {
            const BlockAxis& axis = block_.axes[j];
            in_block[j] = axis.centre + axis.scale * offset(random);
            evaluator_.input(j)[lane] = in_problem[axis.place] = in_block[j];
            laws_[lane] += value_at(axis.coordinate.log_density, in_block);
        }
        for (std::size_t j = 0; j < in_problem.size(); ++j) {
            const std::size_t pack = lane / backend_.lanes * in_problem.size() + j;
            originals_[pack * backend_.lanes + lane % backend_.lanes] =
                value_at(problem_.originals[j], in_problem);
        }
    }

    double tape_value(std::size_t lane) {
        double total = laws_[lane];
        for (std::size_t root = 0; root < roots_.size(); ++root) {
            total += evaluator_.result(root)[lane];
        }
        return total;
    }

    const SimdBackend& backend_;
    Problem problem_;
    const Block& block_;
    std::vector<Expr> roots_;
    PointTape tape_;
    PointEvaluator evaluator_;
    HandLoops::Loop loop_;
    std::vector<const double*> columns_;
    std::size_t rows_;
    std::vector<double> originals_;
    std::vector<double> laws_;  ///< The priors that are drawn from, and so are not on the tape.
    std::vector<double> hand_values_;
};

template <class Run>
void add_benchmark(const std::string& name, std::size_t lanes, Run run) {
    // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the library keeps the benchmark.
    benchmark::RegisterBenchmark(name.c_str(), [lanes, run](benchmark::State& state) {
        for ([[maybe_unused]] auto iteration : state) {
            run();
            benchmark::ClobberMemory();
        }
        state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(lanes));
    });
}

void run_contests(const std::string& folder) {
    const std::vector<Likelihood> all = likelihoods(folder);
    std::deque<Contest> contests;
    for (const Likelihood& likelihood : all) {
        for (const SimdBackend* backend : available_backends()) {
            const std::string name = likelihood.name + "/" + backend->name;
            Contest& contest = contests.emplace_back(likelihood, *backend);
            if (!contest.agrees_at_random_points()) {
                throw std::runtime_error(name + ": the tape and the loop give different values");
            }
            add_benchmark(name + "/tape", contest.points(), [&contest] { contest.run_tape(); });
            add_benchmark(name + "/hand", contest.points(), [&contest] { contest.run_hand(); });
        }
    }
    benchmark::RunSpecifiedBenchmarks();
}

}  // namespace
}  // namespace modelc::bench

int main(int argc, char** argv) {
    try {
        benchmark::Initialize(&argc, argv);
        modelc::bench::run_contests(argc > 1 ? argv[1] : "");
        benchmark::Shutdown();
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "tape_benchmark: %s\n", error.what());
        return 1;
    }
}
