#pragma once

// The whole public interface. docs/embedding.md shows how to use it.

#include "modelc/data.hpp"
#include "modelc/error.hpp"
#include "modelc/evaluator.hpp"
#include "modelc/gumbel.hpp"
#include "modelc/interval.hpp"
#include "modelc/measure.hpp"
#include "modelc/model.hpp"
#include "modelc/options.hpp"
#include "modelc/sampler.hpp"
#include "modelc/target.hpp"
