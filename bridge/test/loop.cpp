// A robot's loop without ROS, which the Go tests step through lines of numbers.
//
//   loop NAME INTERFACE MAX_WAIT JOINT...
//
//   cycle STAMP_S FORCE_X POSITION VELOCITY ...   answers: allocations, and the command if there is one
//   stop                                          answers likewise
#include <cstdlib>
#include <iostream>
#include <new>
#include <sstream>

#include "../src/exchange.hpp"

namespace {

thread_local int allocations = 0;

double next_number(std::istream& words) {
  std::string word;
  words >> word;
  return std::strtod(word.c_str(), nullptr);  // unlike >>, it reads NaN
}

void run(const std::vector<std::string>& args) {
  ecc_control::Exchange exchange(
      {args.at(1), args.at(2), {args.begin() + 4, args.end()}, {}, true, "", std::stod(args.at(3))},
      [](const std::string&) {});
  std::cout.precision(17);
  std::cout << std::endl;
  for (std::string line; std::getline(std::cin, line);) {
    std::istringstream words(line);
    std::string verb;
    words >> verb;
    ecc_control::Sample& sample = exchange.sample();
    sample.stamp = static_cast<std::int64_t>(next_number(words) * 1e9);
    sample.wrench[0] = next_number(words);
    for (ecc_control::JointSample& joint : sample.joints) {
      joint = {next_number(words), next_number(words), 0};
    }
    allocations = 0;
    const std::vector<double>* command = verb == "stop" ? exchange.stop() : exchange.cycle();
    std::cout << allocations;
    for (const double value : command != nullptr ? *command : std::vector<double>()) {
      std::cout << ' ' << value;
    }
    std::cout << std::endl;
  }
}

}  // namespace

void* operator new(std::size_t size) {
  ++allocations;
  return std::malloc(size);
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

int main(int argc, char** argv) {
  try {
    run({argv, argv + argc});
  } catch (const std::exception& problem) {
    std::cerr << problem.what() << '\n';
    return 1;
  }
}
