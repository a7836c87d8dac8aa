"""Model text to statements, for the part of the language that the generator writes.

An expression is a tuple that starts with its operator, such as ("+", left, right).
"""

import re

TOKEN = re.compile(r'"[^"]*"|\d+(?:\.\d+)?(?:e[-+]?\d+)?|\w+|[<>=!]=|\S')
COMPARISONS = ["<", "<=", ">", ">=", "==", "!="]
LOOSEST_FIRST = [["or"], ["and"], COMPARISONS, [":"], ["+", "-"], ["*", "/"]]


class Parser:
    def __init__(self, text):
        self.tokens = TOKEN.findall(re.sub(r"#.*", "", text))[::-1]

    def take(self, *choices):
        return self.tokens.pop() if self.tokens and self.tokens[-1] in choices else None

    def expect(self, token):
        if not self.take(token):
            raise SyntaxError(f"expected {token} before {' '.join(self.tokens[:-6:-1])}")

    def after(self, token):
        self.expect(token)
        return self.expression()

    def items(self, closer):
        items = [self.expression()]
        while self.take(",", "|"):
            items.append(self.expression())
        self.expect(closer)
        return items

    def statement(self):
        keyword = self.tokens.pop()
        match keyword:
            case "import":
                return keyword, self.tokens.pop()
            case "let" if self.tokens[-2] == "[":
                return self.recurrence()
            case "data" | "let":
                return keyword, self.tokens.pop(), self.after("=")
            case "param" | "predict":
                name = self.tokens.pop()
                size = self.items("]")[0] if self.take("[") else None
                return keyword, name, size, self.after("~")
            case "observe":
                return keyword, self.expression(), self.after("~")
            case "factor" | "require":
                return keyword, self.expression()
            case "distribution":
                _, name, arguments = self.atom()
                return keyword, name, [argument[1] for argument in arguments], self.after("=")
        raise SyntaxError(f"no statement starts with {keyword}")

    def recurrence(self):
        _, (_, name), (_, counter, steps) = self.signed()
        formulas = {name: self.after("=")}
        while self.take(","):
            _, (_, name), _ = self.signed()
            formulas[name] = self.after("=")
        return "recurrence", counter, steps, formulas

    def expression(self):
        if self.take("if"):
            return "if", self.expression(), self.after("then"), self.after("else")
        tree = self.binary(0)
        if self.take("in"):
            if not self.take("["):
                return "over", tree[1], self.binary(0)
            return "in", tree, *self.items("]")
        return tree

    def binary(self, level):
        if level == len(LOOSEST_FIRST):
            return self.signed()
        tree = self.binary(level + 1)
        while operator := self.take(*LOOSEST_FIRST[level]):
            tree = operator, tree, self.binary(level + 1)
        return tree

    def signed(self):
        if self.take("-"):
            return "negate", self.signed()
        tree = self.atom()
        while self.take("["):
            tree = "index", tree, *self.items("]")
        return ("^", tree, self.signed()) if self.take("^") else tree

    def atom(self):
        if self.take("("):
            return self.items(")")[0]
        if self.take("["):
            return "vector", self.items("]")
        token = self.tokens.pop()
        if token == ":":
            return ("all",)
        if token[0] == '"':
            return "text", token[1:-1]
        if token[0].isdigit():
            return "number", float(token)
        return ("call", token, self.items(")")) if self.take("(") else ("name", token)


def parse(text):
    parser = Parser(text)
    statements = []
    while parser.tokens:
        statements.append(parser.statement())
    return statements
