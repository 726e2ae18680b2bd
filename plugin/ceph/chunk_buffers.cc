#include "chunk_buffers.h"

#include <algorithm>
#include <cstring>

#include "kernel/checksums.h"

namespace blrc {
namespace {

// A chunk keeps its whole block alive, and a block's length must fit in 32 bits.
constexpr size_t kLargestSharedBlock = size_t{16} << 20;

const uint8_t* bytes(const char* text) { return reinterpret_cast<const uint8_t*>(text); }

}  // namespace

char* ChunkBuffers::append_new(ceph::bufferlist& owner) {
  if (chunk_size_ == 0) return nullptr;
  const size_t stride = (chunk_size_ + kCacheLine - 1) / kCacheLine * kCacheLine;
  if (block_used_ + chunk_size_ > block_.length()) {
    const size_t count = std::min<size_t>(std::max(expected_, 1), kLargestSharedBlock / stride + 1);
    block_ = ceph::buffer::create_aligned((count - 1) * stride + chunk_size_, kCacheLine);
    block_used_ = 0;
  }
  --expected_;
  owner.append(block_, block_used_, chunk_size_);
  char* memory = block_.c_str() + block_used_;
  block_used_ += stride;
  return memory;
}

void ChunkBuffers::read(int index, const ceph::bufferlist& chunk) {
  if (chunk.get_num_buffers() == 1 && chunk_size_ != 0) {
    in_[order_.fragment(index)] = bytes(chunk.front().c_str());
    return;
  }
  char* copy = append_new(copies_);
  if (copy != nullptr) chunk.begin().copy(chunk_size_, copy);
  in_[order_.fragment(index)] = bytes(copy);
}

void ChunkBuffers::overwrite(int index, ceph::bufferlist& chunk) {
  out_[order_.fragment(index)] =
      reinterpret_cast<uint8_t*>(chunk.c_str());  // joins the pieces, if any
  // Ceph remembers a buffer's last checksum, and would send it with the new bytes.
  chunk.invalidate_crc();
}

void ChunkBuffers::allocate(int index, ceph::bufferlist& chunk) {
  out_[order_.fragment(index)] = reinterpret_cast<uint8_t*>(append_new(chunk));
}

void ChunkBuffers::split(const ceph::bufferlist& object, ceph::Chunks& chunks) {
  const int k = order_.data().size();
  auto piece = object.buffers().begin();
  unsigned offset = 0;  // within `piece`
  unsigned left = object.length();
  const auto skip_spent_pieces = [&] {
    for (; left != 0 && offset == piece->length(); offset = 0) ++piece;
  };
  if (left < uint64_t{chunk_size_} * k) expected_ += k - left / chunk_size_;

  for (int index : order_.data()) {
    ceph::bufferlist& chunk = chunks.try_emplace(chunks.end(), index)->second;
    skip_spent_pieces();
    if (left != 0 && piece->length() - offset >= chunk_size_) {
      chunk.append(*piece, offset, chunk_size_);
      in_[order_.fragment(index)] = bytes(piece->c_str() + offset);
      offset += chunk_size_;
      left -= chunk_size_;
      continue;
    }
    char* copy = append_new(chunk);
    in_[order_.fragment(index)] = bytes(copy);
    unsigned filled = 0;
    while (left != 0 && filled < chunk_size_) {
      skip_spent_pieces();
      const unsigned size = std::min(piece->length() - offset, chunk_size_ - filled);
      std::memcpy(copy + filled, piece->c_str() + offset, size);
      filled += size;
      offset += size;
      left -= size;
    }
    std::fill(copy + filled, copy + chunk_size_, 0);
  }
}

}  // namespace blrc
