#pragma once

namespace modelc::cli {

/// Page faults are a fifth of a small run. This has the allocator reuse the pages that it has, and
/// maps those that any run needs in one call.
void prepare_heap();

}  // namespace modelc::cli
