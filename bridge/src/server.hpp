#pragma once

#include <unistd.h>

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <utility>

#include "layout.hpp"

namespace ecc_control {

// Wakes whoever sleeps on the bell, in either process.
void ring(Bell& bell);

// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int fd = -1) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (fd_ >= 0) {
      close(fd_);
    }
  }
  [[nodiscard]] int get() const { return fd_; }

 private:
  int fd_;
};

// Makes the shared memory, and hands it to one node at a time, from a thread of its own.
//
// The memory has no name and cannot be resized. The only way to it is an abstract Unix socket, which
// leaves no file behind, belongs to one network namespace, and tells who is calling.
class Server {
 public:
  using Log = std::function<void(const std::string&)>;

  // `name` is the controller's, fully qualified, and `greeting` tells a node what the bridge carries.
  // It throws std::runtime_error. The thread calls `log`, and `poll` ten times a second.
  Server(const std::string& name, std::string greeting, Log log, std::function<void()> poll);
  Server(const Server&) = delete;
  Server(Server&&) = delete;
  Server& operator=(const Server&) = delete;
  Server& operator=(Server&&) = delete;
  ~Server();

  [[nodiscard]] Shared& shared() const { return *shared_; }
  [[nodiscard]] bool attached() const { return attached_; }

 private:
  struct Unmap {
    void operator()(Shared* shared) const;
  };

  void serve();
  void admit();
  [[nodiscard]] std::string objection(const Descriptor& caller) const;

  std::string greeting_;
  Log log_;
  std::function<void()> poll_;
  Descriptor memory_, listener_, node_;
  std::unique_ptr<Shared, Unmap> shared_;
  std::string last_objection_;
  std::atomic<bool> attached_{false}, stopping_{false};
  std::thread thread_;
};

}  // namespace ecc_control
