#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace modelc {

/// A place in a model or data file. Lines and columns start at 1; 0 means unknown.
struct SourcePosition {
    std::string file;
    int line = 0;
    int column = 0;
};

/// The base of every error that modelc raises. what() is ready to show to a user.
class Error : public std::runtime_error {
public:
    explicit Error(const std::string& text, SourcePosition position = {})
        : std::runtime_error(text), position_(std::move(position)) {}

    [[nodiscard]] const SourcePosition& position() const noexcept { return position_; }

private:
    SourcePosition position_;
};

/// A bad model, bad data or bad options; or a posterior whose mass is zero or cannot be bounded.
class ModelError : public Error {
public:
    using Error::Error;
};

/// The time or memory limit was reached.
class LimitError : public Error {
public:
    using Error::Error;
};

/// The cancellation callback asked for a stop.
class Cancelled : public Error {
public:
    using Error::Error;
};

/// A point was found above its bound, so the draws so far cannot be trusted.
class BoundError : public Error {
public:
    using Error::Error;
};

}  // namespace modelc
