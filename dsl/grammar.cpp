#include <boost/spirit/home/x3.hpp>

#include "dsl/syntax.hpp"
#include "dsl/syntax_error.hpp"
#include "dsl/tree_builder.hpp"

// The grammar reads tokens, and builds the tree through TreeBuilder and not through attributes:
// that keeps it quick to compile, and lets every error name a whole word.
namespace modelc::grammar {
namespace {

namespace x3 = boost::spirit::x3;
using Cursor = const Token*;

/// Makes a parser with no attribute from a function (cursor, builder, parse the subject) -> bool.
template <typename Subject, typename Body>
struct Directive : x3::parser<Directive<Subject, Body>> {
    using attribute_type = x3::unused_type;
    static constexpr bool has_attribute = false;

    constexpr Directive(Subject inner, Body function) : subject(inner), body(function) {}

    template <typename Context, typename RuleContext, typename Attribute>
    bool parse(Cursor& at, const Cursor& end, const Context& context, RuleContext& /*rule*/,
               Attribute& /*attribute*/) const {
        return body(at, x3::get<TreeBuilder>(context),
                    [&] { return subject.parse(at, end, context, x3::unused, x3::unused); });
    }

    Subject subject;
    Body body;
};

/// One token, of a kind or with a spelling.
struct Terminal : x3::parser<Terminal> {
    using attribute_type = x3::unused_type;
    static constexpr bool has_attribute = false;

    constexpr explicit Terminal(TokenKind wanted) : kind(wanted) {}
    constexpr explicit Terminal(std::string_view wanted) : spelling(wanted) {}

    template <typename... Unused>
    bool parse(Cursor& at, const Unused&... /*unused*/) const {
        const bool matches = spelling.empty() ? at->kind == kind : at->spelling == spelling;
        at += matches ? 1 : 0;
        return matches;
    }

    TokenKind kind = TokenKind::end;
    std::string_view spelling;
};

constexpr Terminal is(std::string_view spelling) { return Terminal(spelling); }

/// If the subject does not match, that is the error.
constexpr auto need(auto subject, std::string_view expected) {
    return Directive(subject, [expected](Cursor& at, TreeBuilder& builder, auto parse) {
        if (!parse()) {
            builder.fail(*at, expected);
        }
        return true;
    });
}

/// `quoted` is a spelling between single quotes.
constexpr auto need(std::string_view quoted) {
    return need(is(quoted.substr(1, quoted.size() - 2)), quoted);
}

/// Once the subject has matched, calls action(builder, the stack's height before, first, last).
constexpr auto then(auto subject, auto action) {
    return Directive(subject, [action](Cursor& at, TreeBuilder& builder, auto parse) {
        const Cursor first = at;
        const std::size_t base = builder.height();
        if (!parse()) {
            return false;
        }
        action(builder, base, *first, *(at - 1));
        return true;
    });
}

constexpr auto leaf(auto subject) {
    return then(subject, [](TreeBuilder& builder, std::size_t, const Token& token, const Token&) {
        builder.push_leaf(token);
    });
}

constexpr auto node(Form form, auto subject) {
    return then(subject, [form](TreeBuilder& builder, std::size_t base, const Token& first,
                                const Token& last) { builder.reduce(form, base, first, last); });
}

constexpr auto into(Expression Statement::*field, auto subject) {
    return then(subject, [field](TreeBuilder& builder, auto&&...) { builder.pop_into(field); });
}

constexpr auto statement(StatementKind kind, auto subject) {
    return then(subject,
                [kind](TreeBuilder& builder, std::size_t, const Token& first, const Token& last) {
                    builder.finish_statement(kind, first, last);
                });
}

/// Every cycle of rules passes through one of these, which bounds the recursion.
constexpr auto nested(auto subject) {
    return Directive(subject, [](Cursor& at, TreeBuilder& builder, auto parse) {
        builder.enter(*at);
        const bool matched = parse();
        builder.leave();
        return matched;
    });
}

constexpr auto operand(auto subject) { return need(subject, "an expression"); }

constexpr auto chain(auto subject, auto symbols) {
    return node(Form::chain, subject >> *(leaf(symbols) >> operand(subject)));
}

constexpr auto pair(auto left, auto symbols, auto right) {
    return node(Form::chain, left >> -(leaf(symbols) >> operand(right)));
}

constexpr x3::rule<struct ExpressionRule> expression = "expression";
constexpr x3::rule<struct NegationRule> negation = "negation";
constexpr x3::rule<struct RangeRule> range = "range";
constexpr x3::rule<struct SumRule> sum = "sum";
constexpr x3::rule<struct UnaryRule> unary = "unary";
constexpr x3::rule<struct PrimaryRule> primary = "primary";

constexpr Terminal word(TokenKind::name);
constexpr auto name = leaf(word);
constexpr auto text = leaf(Terminal(TokenKind::text));
constexpr auto value = operand(expression);

constexpr auto closed_by(auto item, std::string_view bracket, std::string_view expected) {
    return is(bracket) | (item >> *(is(",") >> item) >> need(is(bracket), expected));
}

/// `z in [lo, hi]` is read as a truncation, and its place tells it apart.
constexpr auto binding =
    node(Form::binding, &(word >> is("in") >> !is("[")) >> name >> is("in") >> value);

constexpr auto list = node(Form::list, is("[") >> closed_by(value, "]", "',' or ']'"));
constexpr auto indices =
    node(Form::list, is("[") >> closed_by(leaf(is(":")) | value, "]", "',' or ']'"));
constexpr auto call = node(Form::call, &(word >> is("(")) >> name >> is("(") >>
                                           closed_by(binding | value, ")", "',' or ')'"));
constexpr auto branch = is("if") >> value >> need("'then'") >> value >> need("'else'");
constexpr auto conditional = node(Form::conditional, branch >> *branch >> value);
constexpr auto bounds = is("in") >> need("'['") >> value >> need("','") >> value >> need("']'");
constexpr auto comparison = is("<") | is("<=") | is(">") | is(">=") | is("==") | is("!=");

constexpr auto expression_def =
    nested(node(Form::truncation, chain(chain(negation, is("and")), is("or")) >> -bounds));
constexpr auto negation_def = node(Form::prefix, leaf(is("not")) >> nested(operand(negation))) |
                              pair(range, comparison, range);
constexpr auto range_def = pair(sum, is(":"), sum);
constexpr auto sum_def = chain(chain(unary, is("*") | is("/")), is("+") | is("-"));
constexpr auto unary_def = node(Form::prefix, leaf(is("-") | is("+")) >> nested(operand(unary))) |
                           pair(node(Form::index, primary >> *indices), is("^"), nested(unary));
constexpr auto primary_def = leaf(Terminal(TokenKind::number)) | call | name | text | list |
                             conditional | (is("(") >> value >> need("')'"));

BOOST_SPIRIT_DEFINE(expression, negation, range, sum, unary, primary)

constexpr auto new_name = need(name, "a name");
constexpr auto declared = into(&Statement::name, new_name);
constexpr auto body = into(&Statement::value, value);
constexpr auto definition = need("'='") >> body;
constexpr auto size = -(is("[") >> into(&Statement::size, value) >> need("']'"));
constexpr auto distributed = need("'~'") >>
                             into(&Statement::distribution, need(expression, "a distribution"));

constexpr auto renamed = is("as") >> new_name;
constexpr auto column =
    need(node(Form::column, (name | text | leaf(Terminal(TokenKind::number))) >> -renamed),
         "a column's name");
constexpr auto columns = into(&Statement::items, node(Form::list, column >> *(is(",") >> column)));
constexpr auto sheet = is("sheet") >>
                       into(&Statement::sheet, need(text, "a sheet's name in quotes"));
constexpr auto origin = is("from") >>
                        into(&Statement::file, need(text, "a file's name in quotes")) >> -sheet;

constexpr auto element = node(Form::element, new_name >> need("'['") >>
                                                 need(binding | name, "an index, as in t in 1:n") >>
                                                 need("']'") >> need("'='") >> value);
constexpr auto elements =
    into(&Statement::items, node(Form::list, element >> *(is(",") >> element)));

constexpr auto names = name >> *(is(",") >> new_name);
constexpr auto arguments(auto inside) {
    return into(&Statement::items, node(Form::list, need("'('") >> inside >> need("')'")));
}

constexpr auto any_statement =
    statement(StatementKind::inline_data,
              &(is("data") >> word >> is("=")) >> is("data") >> declared >> definition) |
    statement(StatementKind::file_data,
              is("data") >> columns >> -origin >> -(is("where") >> body)) |
    statement(StatementKind::param, is("param") >> declared >> size >> distributed) |
    statement(StatementKind::elements, &(is("let") >> word >> is("[")) >> is("let") >> elements) |
    statement(StatementKind::let, is("let") >> declared >> definition) |
    statement(StatementKind::observe, is("observe") >> body >> distributed) |
    statement(StatementKind::factor, is("factor") >> body) |
    statement(StatementKind::require, is("require") >> body) |
    statement(StatementKind::output, is("output") >> declared >> definition) |
    statement(StatementKind::predict, is("predict") >> declared >> size >> distributed) |
    statement(StatementKind::function, is("fn") >> declared >> arguments(-names) >> definition) |
    statement(StatementKind::density, is("distribution") >> declared >>
                                          arguments(new_name >> -(is("|") >> -names)) >>
                                          definition) |
    statement(StatementKind::import,
              is("import") >> into(&Statement::file, need(text | name, "a file or a module")));

constexpr auto file = *any_statement >> need(Terminal(TokenKind::end), a_statement);

}  // namespace
}  // namespace modelc::grammar

namespace modelc {

SyntaxTree parse(const std::shared_ptr<const Source>& source) {
    const std::vector<Token> tokens = tokenize(source);
    TreeBuilder builder(source, tokens);
    namespace x3 = boost::spirit::x3;
    const Token* at = tokens.data();
    grammar::file.parse(at, tokens.data() + tokens.size(), x3::make_context<TreeBuilder>(builder),
                        x3::unused, x3::unused);
    return builder.take_tree();
}

}  // namespace modelc
