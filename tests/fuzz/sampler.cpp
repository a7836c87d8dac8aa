// Takes a model through the rewrites and a short run of the sampler. Any input must give draws, a
// ModelError or a LimitError. A BoundError is a finding.

#include "modelc/sampler.hpp"

#include <cstddef>
#include <cstdint>
#include <string>

#include "modelc/error.hpp"
#include "modelc/model.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    const std::string text(reinterpret_cast<const char*>(bytes), size);
    // No file may be read.
    if (text.find("import") != std::string::npos) {
        return -1;
    }
    modelc::Data data;
    data.set("x", {0.5, -1.0, 2.0}).set("y", {1.0, 0.0, 3.0}).set("n", 3.0);
    data.set_matrix("X", 3, 2, {1, 2, 3, 4, 5, 6}).set_text("g", {"a", "b", "a"});
    modelc::Options options;
    options.expected_draws = 4;
    options.threads = 1;
    options.time_limit = 0.25;
    options.memory_limit = std::size_t{256} << 20U;
    try {
        modelc::Sampler sampler(modelc::Model::from_string(text, data), options);
        static_cast<void>(sampler.draw(options.expected_draws));
    } catch (const modelc::ModelError&) {
        return 0;
    } catch (const modelc::LimitError&) {
        return 0;
    }
    return 0;
}
