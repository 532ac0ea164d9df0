// What a kernel sees of the thread that runs it. Defined in module.cpp.
#pragma once

struct ScratchExhausted {};
class Launch;

class Worker {
 public:
  Worker(Launch& launch, int index) : launch_(launch), index_(index) {}

  static Worker& current();
  int index() const;
  long long next_item();  // past the last item once the launch is stopped
  bool should_stop();

 private:
  Launch& launch_;
  int index_;
};
