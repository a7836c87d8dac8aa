#include "compiler/sema/foreign_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "compiler/sema/callee.hpp"

namespace modelc {
namespace {

constexpr auto foreign_names = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"pow", "x^y"},
    {"square", "x^2"},
    {"ln", "log(x)"},
    {"fabs", "abs(x)"},
    {"fmin", "min(a, b)"},
    {"fmax", "max(a, b)"},
    {"ceiling", "ceil(x)"},
    {"trunc", "sign(x) * floor(abs(x))"},
    {"fmod", "x - y * sign(x / y) * floor(abs(x / y))"},
    {"len", "length(x)"},
    {"size", "length(x)"},
    {"c", "[a, b, ...]"},
    {"rep_vector", "x + 0 * (1:n)"},
    {"ifelse", "if condition then a else b"},
    {"sigmoid", "inv_logit(x)"},
    {"expit", "inv_logit(x)"},
    {"plogis", "inv_logit(x)"},
    {"qlogis", "logit(p)"},
    {"pnorm", "Phi(x)"},
    {"Phi_approx", "Phi(x)"},
    {"qnorm", "inv_Phi(p)"},
    {"probit", "inv_Phi(p)"},
    {"cloglog", "log(-log1m(p))"},
    {"inv", "1 / x"},
    {"inv_sqrt", "1 / sqrt(x)"},
    {"inv_square", "1 / x^2"},
    {"cbrt", "sign(x) * abs(x)^(1 / 3)"},
    {"exp2", "2^x"},
    {"tgamma", "exp(lgamma(x))"},
    {"asinh", "sign(x) * log(abs(x) + hypot(x, 1))"},
    {"acosh", "log(x + sqrt(x^2 - 1))"},
    {"atanh", "(log1p(x) - log1m(x)) / 2"},
    {"log1m_exp", "log(-expm1(x))"},
    {"log_diff_exp", "a + log(-expm1(b - a))"},
    {"log_inv_logit", "-log1p_exp(-x)"},
    {"log1m_inv_logit", "-log1p_exp(x)"},
    {"softmax", "exp(x - log_sum_exp(x))"},
    {"log_softmax", "x - log_sum_exp(x)"},
    {"cumsum", "cumulative_sum(x)"},
    {"std", "sd(x)"},
    {"var", "sd(x)^2"},
    {"variance", "sd(x)^2"},
    {"dot_product", "dot(a, b)"},
    {"prod", "exp(sum(log(x))), or for a log density, a sum"},
    {"diff", "x[2:n] - x[1:n - 1]"},
    {"lag", "x[1:n - 1], beside x[2:n]"},
    {"quad", "integrate(z in [lo, hi], expression)"},
    {"voigt_profile", "voigt(x, sigma, gamma)"},
    {"hmm_marginal", "the forward recurrence in logs, with let a[t in 1:n] = log_sum_exp(...)"},
    {"Surv", "observe between(time, if died then time else inf) ~ distribution"},
    {"dnorm", "normal(mu, sd)"},
    {"gaussian", "normal(mu, sd)"},
    {"std_normal", "normal(0, 1)"},
    {"laplace", "double_exponential(mu, scale)"},
    {"inv_chi_square", "inv_gamma(nu / 2, 1 / 2)"},
    {"frechet", "gev(scale, scale / shape, 1 / shape)"},
    {"genextreme", "gev(mu, scale, xi), whose xi is minus SciPy's c"},
    {"genpareto", "generalized_pareto(mu, scale, xi)"},
    {"gpd", "generalized_pareto(mu, scale, xi)"},
    {"exgaussian", "exp_mod_normal(mu, sigma, 1 / tau)"},
    {"negative_binomial", "neg_binomial_2(mu, phi)"},
    {"mvnormal", "multi_normal(mean, covariance)"},
    {"multivariate_normal", "multi_normal(mean, covariance)"},
    {"wald", "inv_gaussian(mu, lambda)"},
    {"categorical_logit", "categorical(exp(eta))"},
    {"multinomial_logit", "multinomial(exp(eta))"},
    {"multi_normal_cholesky", "multi_normal(mean, covariance)"},
    {"multi_normal_prec", "multi_normal(mean, covariance)"},
    {"lkj_corr", "a prior for each correlation, such as uniform(-1, 1)"},
});

constexpr Unsupported ode_solvers{
    "ODE solvers", "write the solution as a formula, or take steps with let y[t in 1:n] = ..."};
constexpr Unsupported gaussian_processes{"Gaussian processes",
                                         "they need a general sampler, such as Stan's"};

/// Whether the name is one of the stems, alone or before an underscore.
bool has_stem(std::string_view name, std::initializer_list<std::string_view> stems) {
    return std::any_of(stems.begin(), stems.end(), [&](std::string_view stem) {
        return name.starts_with(stem) && (name.size() == stem.size() || name[stem.size()] == '_');
    });
}

}  // namespace

std::string foreign_name_hint(std::string_view name) {
    for (const auto& [theirs, ours] : foreign_names) {
        if (theirs == name) {
            return fmt::format("write {}", ours);
        }
    }
    const std::size_t underscore = name.rfind('_');
    const std::optional<Callee> family = built_in_callee(name.substr(0, underscore));
    if (underscore == std::string_view::npos || !family || !family->is_distribution) {
        return "";
    }
    const std::string call = family->signature.substr(0, family->signature.find(" or "));
    const std::string_view suffix = name.substr(underscore + 1);
    if (suffix == "rng") {
        return fmt::format("write predict z ~ {}", call);
    }
    if (suffix == "lpdf" || suffix == "lpmf" || suffix == "lcdf" || suffix == "lccdf") {
        return fmt::format("write log_{}({}, x)", suffix == "lpmf" ? "pdf" : suffix.substr(1),
                           call);
    }
    return "";
}

const Unsupported* find_unsupported(std::string_view name) {
    if (has_stem(name, {"ode", "ode45", "odeint", "integrate_ode", "solve_ode", "solve_ivp",
                        "lsoda", "rk4", "rk45", "dae"})) {
        return &ode_solvers;
    }
    const bool is_process =
        has_stem(name, {"gp", "GP", "gaussian_process", "multi_gp", "cov_exp_quad"});
    return is_process ? &gaussian_processes : nullptr;
}

}  // namespace modelc
