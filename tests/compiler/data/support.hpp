#pragma once

#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "compiler/data/table.hpp"

namespace modelc::data_test {

using Numbers = std::vector<double>;
using Texts = std::vector<std::string>;

inline Table table_of(const Data& data, const Texts& names) {
    std::vector<ColumnName> used;
    for (const std::string& name : names) {
        used.push_back({name});
    }
    return {data, used};
}

inline Table table_of(const std::string& bytes, const Texts& names) {
    return table_of(Data::parse(bytes, "f"), names);
}

template <class Action>
void check_refusal(Action action, const Texts& words) {
    std::string message;
    try {
        action();
    } catch (const ModelError& error) {
        message = error.what();
    }
    for (const std::string& word : words) {
        CHECK_MESSAGE(message.find(word) != std::string::npos, "no '", word, "' in: ", message);
    }
}

}  // namespace modelc::data_test
