// cuBLAS's matrix products, as far as CuPy's matmul and dot use them.
#include <complex>

#include "device.hpp"

namespace {

enum { kBadValue = 7, kNotSupported = 15 };
enum { kFloat = 0, kDouble = 1, kComplexFloat = 4, kComplexDouble = 5 };

struct Handle {
  u64 stream = 0;
};

// A batch of matrices in column-major order.
struct Matrices {
  u64 address;
  long leading, stride;
  int is_transposed;
  size_t n_bytes = 0;

  template <class T>
  T* storage(long rows, long columns, long count) {
    if (is_transposed) std::swap(rows, columns);
    if (leading < rows) return nullptr;
    n_bytes = ((count - 1) * stride + (columns - 1) * leading + rows) * sizeof(T);
    return reinterpret_cast<T*>(storage_of(address, n_bytes));
  }

  long at(long matrix, long row, long column) const {
    return matrix * stride + (is_transposed ? row * leading + column : column * leading + row);
  }
};

template <class T>
int multiply(Handle* handle, int m, int n, int k, int count, const void* alpha_at, Matrices a,
             Matrices b, const void* beta_at, Matrices c) {
  Lock lock(device_mutex);
  const T alpha = *static_cast<const T*>(alpha_at), beta = *static_cast<const T*>(beta_at);
  const T *x = a.storage<T>(m, k, count), *y = b.storage<T>(k, n, count);
  T* z = c.storage<T>(m, n, count);
  if (!x || !y || !z) return kBadValue;
  compute(stream_of(handle->stream), [=] {
    for (const Matrices& each : {a, b, c}) use(each.address, each.n_bytes);
    for (long matrix = 0; matrix < count; ++matrix)
      for (long column = 0; column < n; ++column)
        for (long row = 0; row < m; ++row) {
          T sum = 0, &result = z[c.at(matrix, row, column)];
          for (long i = 0; i < k; ++i) sum += x[a.at(matrix, row, i)] * y[b.at(matrix, i, column)];
          result = beta == T(0) ? alpha * sum : alpha * sum + beta * result;
        }
  });
  return kSuccess;
}

}  // namespace

extern "C" {

int cublasCreate_v2(Handle** handle) { return *handle = new Handle, kSuccess; }
int cublasDestroy_v2(Handle* handle) { return delete handle, kSuccess; }
int cublasSetStream_v2(Handle* handle, u64 stream) { return handle->stream = stream, kSuccess; }
int cublasGetVersion_v2(Handle*, int* version) { return *version = 120901, kSuccess; }
int cublasGetMathMode(Handle*, int* mode) { return *mode = 0, kSuccess; }

int cublasGemmStridedBatchedEx(Handle* handle, int op_a, int op_b, int m, int n, int k,
                               const void* alpha, u64 a, int a_type, int lda, long stride_a, u64 b,
                               int b_type, int ldb, long stride_b, const void* beta, u64 c,
                               int c_type, int ldc, long stride_c, int count) {
  if (a_type != c_type || b_type != c_type || op_a > 1 || op_b > 1) return kNotSupported;
  const auto run = c_type == kFloat           ? multiply<float>
                   : c_type == kDouble        ? multiply<double>
                   : c_type == kComplexFloat  ? multiply<std::complex<float>>
                   : c_type == kComplexDouble ? multiply<std::complex<double>>
                                              : nullptr;
  if (!run) return kNotSupported;
  return run(handle, m, n, k, count, alpha, {a, lda, stride_a, op_a}, {b, ldb, stride_b, op_b},
             beta, {c, ldc, stride_c, 0});
}

int cublasGemmEx(Handle* handle, int op_a, int op_b, int m, int n, int k, const void* alpha, u64 a,
                 int a_type, int lda, u64 b, int b_type, int ldb, const void* beta, u64 c,
                 int c_type, int ldc) {
  return cublasGemmStridedBatchedEx(handle, op_a, op_b, m, n, k, alpha, a, a_type, lda, 0, b,
                                    b_type, ldb, 0, beta, c, c_type, ldc, 0, 1);
}

}  // extern "C"
