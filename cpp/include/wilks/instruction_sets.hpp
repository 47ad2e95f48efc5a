// The choice among the builds of the hot loops.
#pragma once

#include <string>
#include <vector>

namespace wilks {

// Those that were built and that this processor and operating system can run, slowest first.
std::vector<std::string> instruction_sets();

// Must not be called while a computation is running.
void use_instruction_set(const std::string& name);

}  // namespace wilks
