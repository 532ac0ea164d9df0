// cuFFT's batched transforms along one axis. As in cuFFT, a transform uses its plan's work area,
// wants pointers aligned as complex numbers, and may destroy its input if its output is real.
#include <complex>
#include <map>

#include "device.hpp"

namespace {

enum { kR2C = 0x2a, kC2R = 0x2c, kC2C = 0x29, kD2Z = 0x6a, kZ2D = 0x6c, kZ2Z = 0x69 };
enum { kInvalidPlan = 1, kBadValue = 4, kExecFailed = 6, kInvalidSize = 8, kNotSupported = 16 };

struct Layout {
  long stride, distance;
};
struct Plan {
  long n = 0, batch = 0;
  int type = 0, device = current_device;
  Layout in, out;
  size_t work_bytes = 0;
  u64 work = 0, stream = 0;
};
auto& plans = *new std::map<int, Plan>;
int n_plans;

// Decimation in time. Large prime lengths take Bluestein's way through a power of two.
template <class T>
class Transform {
  using Complex = std::complex<T>;

 public:
  explicit Transform(long n) : n_(n), roots_(n) {
    for (long k = 0; k < n; ++k) roots_[k] = Complex(std::polar(1.0, -2 * M_PI * k / n));
    long rest = n;
    for (long p = 2; p < 32; ++p)
      while (rest % p == 0) rest /= p;
    if (rest == 1) return;
    long m = 1;
    while (m < 2 * n) m *= 2;
    inner_ = std::make_unique<Transform>(m);
    filter_.resize(m);
    for (long k = 0; k < n; ++k) {
      roots_[k] = Complex(std::polar(1.0, -M_PI * (k * k % (2 * n)) / n));
      filter_[k] = filter_[(m - k) % m] = conj(roots_[k]) / T(m);
    }
    filter_ = (*inner_)(filter_);
  }

  std::vector<Complex> operator()(std::vector<Complex> x) const {
    std::vector<Complex> y(n_);
    if (!inner_) return split(x.data(), y.data(), n_), y;
    for (long k = 0; k < n_; ++k) x[k] *= roots_[k];
    x.resize(filter_.size());
    x = (*inner_)(x);
    for (size_t k = 0; k < x.size(); ++k) x[k] = conj(x[k] * filter_[k]);
    x = (*inner_)(x);
    for (long k = 0; k < n_; ++k) y[k] = conj(x[k]) * roots_[k];
    return y;
  }

 private:
  void split(const Complex* x, Complex* y, long n) const {
    if (n == 1) return void(*y = *x);
    long radix = 2;
    while (n % radix) ++radix;
    const long m = n / radix, step = n_ / n;
    for (long r = 0; r < radix; ++r) split(x + r * step, y + r * m, m);
    Complex parts[32];
    for (long k = 0; k < m; ++k) {
      for (long r = 0; r < radix; ++r) parts[r] = y[r * m + k] * roots_[r * k * step];
      for (long q = 0; q < radix; ++q) {
        Complex sum = parts[0];
        for (long r = 1; r < radix; ++r) sum += parts[r] * roots_[r * q % radix * m * step];
        y[q * m + k] = sum;
      }
    }
  }

  long n_;
  std::vector<Complex> roots_, filter_;
  std::unique_ptr<Transform> inner_;
};

template <class T>
int execute(int handle, int type, u64 from, u64 to, int direction) {
  using Complex = std::complex<T>;
  Lock lock(device_mutex);
  if (!plans.count(handle) || plans[handle].type != type) return kInvalidPlan;
  const Plan plan = plans[handle];
  const bool real_in = (type & 15) == 0xa, real_out = (type & 15) == 0xc;
  const long n = plan.n, n_in = real_out ? n / 2 + 1 : n, n_out = real_in ? n / 2 + 1 : n;
  const auto bytes = [&](Layout layout, long count, bool is_real) {
    const long last = (plan.batch - 1) * layout.distance + (count - 1) * layout.stride;
    return (last + 1) * (is_real ? sizeof(T) : sizeof(Complex));
  };
  const size_t in_bytes = bytes(plan.in, n_in, real_in);
  const size_t out_bytes = bytes(plan.out, n_out, real_out);
  char *in = storage_of(from, in_bytes), *out = storage_of(to, out_bytes);
  char* work = storage_of(plan.work, plan.work_bytes);
  if (!in || !out || !work || (from | to) % sizeof(Complex)) return kBadValue;
  if (plan.device != current_device || sticky_error) return kExecFailed;
  const bool is_skipped = is_hollow(from) || is_hollow(to) || is_hollow(plan.work);
  compute(stream_of(plan.stream), [=] {
    if (is_skipped) return;
    use(from, in_bytes), use(to, out_bytes), use(plan.work, plan.work_bytes);
    const Transform<T> transform(n);
    std::vector<Complex> x(n);
    for (long row = 0; row < plan.batch; ++row) {
      for (long k = 0; k < n_in; ++k) {
        const long at = row * plan.in.distance + k * plan.in.stride;
        x[k] = real_in ? reinterpret_cast<T*>(in)[at] : reinterpret_cast<Complex*>(in)[at];
        if (direction > 0) x[k] = conj(x[k]);
      }
      for (long k = n_in; k < n; ++k) x[k] = conj(x[n - k]);
      const std::vector<Complex> y = transform(x);
      for (long k = 0; k < n_out; ++k) {
        const long at = row * plan.out.distance + k * plan.out.stride;
        if (real_out)
          reinterpret_cast<T*>(out)[at] = y[k].real();
        else
          reinterpret_cast<Complex*>(out)[at] = direction > 0 ? conj(y[k]) : y[k];
      }
    }
    memset(work, 0xFF, plan.work_bytes);
    if (real_out && in != out) memset(in, 0xFF, in_bytes);
  });
  return kSuccess;
}

}  // namespace

extern "C" {

int cufftGetVersion(int* version) { return *version = 11401, kSuccess; }
int cufftSetAutoAllocation(int, int) { return kSuccess; }

int cufftCreate(int* handle) {
  Lock lock(device_mutex);
  ++sd_counters.n_fft_plans;
  return plans[*handle = ++n_plans], kSuccess;
}

int cufftDestroy(int handle) {
  Lock lock(device_mutex);
  return plans.erase(handle) ? kSuccess : int(kInvalidPlan);
}

int cufftSetWorkArea(int handle, u64 address) {
  Lock lock(device_mutex);
  return plans[handle].work = address, kSuccess;
}

int cufftSetStream(int handle, u64 stream) {
  Lock lock(device_mutex);
  return plans[handle].stream = stream, kSuccess;
}

int cufftMakePlanMany(int handle, int rank, int* n, int* in_shape, int in_stride, int in_distance,
                      int* out_shape, int out_stride, int out_distance, int type, int batch,
                      size_t* work_bytes) {
  if (rank != 1) return kNotSupported;
  if (*n < 1 || batch < 1) return kInvalidSize;
  Lock lock(device_mutex);
  Plan& plan = plans[handle];
  plan.n = *n, plan.batch = batch, plan.type = type;
  const long half = *n / 2 + 1;
  plan.in = Layout{1, (type & 15) == 0xc ? half : *n};
  if (in_shape) plan.in = {in_stride, in_distance};
  plan.out = Layout{1, (type & 15) == 0xa ? half : *n};
  if (out_shape) plan.out = {out_stride, out_distance};
  *work_bytes = plan.work_bytes = half * batch * (type & 0x40 ? 16 : 8);
  return kSuccess;
}

int cufftMakePlan1d(int handle, int n, int type, int batch, size_t* work_bytes) {
  return cufftMakePlanMany(handle, 1, &n, nullptr, 0, 0, nullptr, 0, 0, type, batch, work_bytes);
}

int cufftExecR2C(int plan, u64 in, u64 out) { return execute<float>(plan, kR2C, in, out, -1); }
int cufftExecC2R(int plan, u64 in, u64 out) { return execute<float>(plan, kC2R, in, out, 1); }
int cufftExecD2Z(int plan, u64 in, u64 out) { return execute<double>(plan, kD2Z, in, out, -1); }
int cufftExecZ2D(int plan, u64 in, u64 out) { return execute<double>(plan, kZ2D, in, out, 1); }
int cufftExecC2C(int plan, u64 in, u64 out, int sign) {
  return execute<float>(plan, kC2C, in, out, sign);
}
int cufftExecZ2Z(int plan, u64 in, u64 out, int sign) {
  return execute<double>(plan, kZ2Z, in, out, sign);
}

}  // extern "C"
