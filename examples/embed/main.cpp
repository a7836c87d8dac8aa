// Fits a decay curve to data held in memory, then shows how a mistake in a model is reported.
#include <algorithm>
#include <iostream>
#include <modelc/modelc.hpp>
#include <string>
#include <vector>

namespace {

constexpr const char* decay = R"(
    import kinetics
    data time, level
    param initial ~ lognormal(2, 1)
    param rate    ~ lognormal(-1, 1)
    observe level ~ normal(exponential_decay(time, initial, rate), 0.2)
    output half_life = log(2) / rate
)";

void fit_decay() {
    // Made up to lie near 10 exp(-0.35 t), whose half life is 2.
    const std::vector<double> time{0, 1, 2, 3, 4, 6, 8};
    const std::vector<double> level{10.1, 6.9, 5.1, 3.4, 2.6, 1.1, 0.7};
    const auto model =
        modelc::Model::from_string(decay, modelc::Data().set("time", time).set("level", level));

    modelc::Sampler sampler(model, {.seed = 1});
    const modelc::Draws draws = sampler.draw(4000);

    std::cout.precision(2);
    std::cout << std::fixed;
    for (const std::string& name : draws.names()) {
        std::vector<double> values = draws.column(name);
        std::sort(values.begin(), values.end());
        std::cout << name << ": median " << values[2000] << ", 95% between " << values[100]
                  << " and " << values[3900] << '\n';
    }
    std::cout << "log evidence: " << sampler.summary().log_evidence << '\n';
}

void show_mistake() {
    try {
        modelc::Model::from_string("param rate ~ exponential(1)\noutput mean = 1 / rat");
    } catch (const modelc::ModelError& error) {
        std::cout << "\na mistake on line " << error.position().line << ":\n"
                  << error.what() << '\n';
    }
}

}  // namespace

int main() {
    try {
        fit_decay();
        show_mistake();
    } catch (const modelc::Error& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
