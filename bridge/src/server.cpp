#include "server.hpp"

#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <stdexcept>
#include <system_error>

namespace ecc_control {
namespace {

constexpr int kPollMilliseconds = 100;
constexpr int kHelloMilliseconds = 1000;

int checked(int result, const std::string& action) {
  if (result < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot " + action);
  }
  return result;
}

// Robots in different ROS domains do not meet here either.
std::string socket_name(const std::string& name) {
  const char* domain = std::getenv("ROS_DOMAIN_ID");
  return "ecc/" + std::to_string(domain != nullptr ? std::strtol(domain, nullptr, 10) : 0) + name;
}

Descriptor listen_on(const std::string& name) {
  sockaddr_un address{};
  address.sun_family = AF_UNIX;
  if (name.size() >= sizeof address.sun_path) {
    throw std::runtime_error("the controller's name and namespace are too long; keep them under 100 characters");
  }
  name.copy(&address.sun_path[1], name.size());
  Descriptor listener(checked(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), "make a socket"));
  const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + 1 + name.size());
  checked(bind(listener.get(), reinterpret_cast<sockaddr*>(&address), size),
          "take the socket @" + name + "; if another bridge has this name, rename one");
  checked(listen(listener.get(), 4), "listen");
  return listener;
}

// Sends a text and, unless it is negative, a file descriptor.
bool send_to(const Descriptor& caller, std::string text, int fd) {
  iovec data{text.data(), text.size()};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof fd)> control{};
  msghdr message{};
  message.msg_iov = &data;
  message.msg_iovlen = 1;
  if (fd >= 0) {
    message.msg_control = control.data();
    message.msg_controllen = control.size();
    cmsghdr* header = CMSG_FIRSTHDR(&message);
    header->cmsg_level = SOL_SOCKET;
    header->cmsg_type = SCM_RIGHTS;
    header->cmsg_len = CMSG_LEN(sizeof fd);
    std::memcpy(CMSG_DATA(header), &fd, sizeof fd);
  }
  return sendmsg(caller.get(), &message, MSG_NOSIGNAL | MSG_DONTWAIT) >= 0;
}

}  // namespace

void ring(Bell& bell) {
  ++bell;
  syscall(SYS_futex, &bell, FUTEX_WAKE, 1, nullptr, nullptr, 0);
}

void Server::Unmap::operator()(Shared* shared) const { munmap(shared, sizeof(Shared)); }

Server::Server(const std::string& name, std::string greeting, Log log, std::function<void()> poll)
    : greeting_(std::move(greeting)),
      log_(std::move(log)),
      poll_(std::move(poll)),
      memory_(checked(memfd_create("ecc_bridge", MFD_CLOEXEC | MFD_ALLOW_SEALING), "make shared memory")),
      listener_(listen_on(socket_name(name))) {
  checked(fchmod(memory_.get(), S_IRUSR | S_IWUSR), "protect the shared memory");
  checked(ftruncate(memory_.get(), sizeof(Shared)), "size the shared memory");
  // Memory that the node could shrink would let it kill the robot's driver with SIGBUS.
  checked(fcntl(memory_.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL), "seal the shared memory");
  void* pages = mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, memory_.get(), 0);
  checked(pages == MAP_FAILED ? -1 : 0, "map the shared memory");
  shared_.reset(new (pages) Shared{});
  mlock(pages, sizeof(Shared));  // where this is not allowed, nothing else of the loop is locked either
  thread_ = std::thread(&Server::serve, this);
}

Server::~Server() {
  stopping_ = true;
  thread_.join();
}

void Server::serve() {
  while (!stopping_) {
    std::array<pollfd, 2> events{{{node_.get(), POLLIN, 0}, {listener_.get(), POLLIN, 0}}};
    ::poll(events.data(), events.size(), kPollMilliseconds);
    if (events[0].revents != 0) {  // a node says nothing after its hello, so it has hung up
      attached_ = false;
      ring(shared_->answer_bell);
      node_ = Descriptor();
      log_("the node has left");
    } else if (events[1].revents != 0) {
      admit();
    }
    poll_();
  }
}

void Server::admit() {
  Descriptor caller(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
  if (caller.get() < 0) {
    ::poll(nullptr, 0, kPollMilliseconds);  // out of descriptors, perhaps; do not spin
    return;
  }
  const std::string problem = objection(caller);
  if (!problem.empty()) {
    send_to(caller, problem, -1);
    if (std::exchange(last_objection_, problem) != problem) {
      log_("refused a node: " + problem);
    }
    return;
  }
  attached_ = true;  // before the node can know it
  if (send_to(caller, greeting_, memory_.get())) {
    node_ = std::move(caller);
    last_objection_.clear();
    log_("a node has attached");
  } else {
    attached_ = false;
  }
}

std::string Server::objection(const Descriptor& caller) const {
  ucred peer{};
  socklen_t size = sizeof peer;
  if (getsockopt(caller.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0 || peer.uid != geteuid()) {
    return "the node and ros2_control run as different users; run both as one";
  }
  pollfd event{caller.get(), POLLIN, 0};
  ::poll(&event, 1, kHelloMilliseconds);
  std::array<char, 64> hello{};
  recv(caller.get(), hello.data(), hello.size() - 1, 0);
  const std::string version = "version " + std::to_string(kVersion) + " size " + std::to_string(sizeof(Shared));
  if (version != hello.data()) {
    return "the node does not speak the bridge's " + version + "; build both from one checkout, and restart both";
  }
  return attached_ ? "another node is attached to the bridge; end that one first" : "";
}

}  // namespace ecc_control
