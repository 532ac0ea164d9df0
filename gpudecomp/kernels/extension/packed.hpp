// Calls a kernel with its arguments packed into 8-byte words.
#pragma once

#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

struct PackedKernel {
  void (*call)(const std::uint64_t* words);
  const char* signature;  // a letter a parameter, as in Python's struct module
};

template <auto kernel>
struct Packed;

template <class... Parameters, void (*kernel)(Parameters...)>
struct Packed<kernel> {
  template <class T>
  static constexpr char letter() {
    if (std::is_pointer_v<T>) return 'P';
    if (std::is_same_v<T, double>) return 'd';
    return std::is_same_v<T, int> ? 'i' : std::is_same_v<T, long long> ? 'q' : '?';
  }

  template <class T>
  static T unpack(const std::uint64_t* word) {
    T value;
    std::memcpy(&value, word, sizeof value);
    return value;
  }

  template <std::size_t... k>
  static void spread(const std::uint64_t* words, std::index_sequence<k...>) {
    kernel(unpack<Parameters>(words + k)...);
  }

  static void call(const std::uint64_t* words) {
    spread(words, std::index_sequence_for<Parameters...>());
  }

  static constexpr char signature[] = {letter<Parameters>()..., '\0'};
  static constexpr PackedKernel entry = {call, signature};
};
