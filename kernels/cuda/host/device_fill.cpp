// The memory of a fill holds the moments, then what the host always reads, the other records, and
// last what never changes: each batch's terms of the reduction, its tables, plan and products.
#include "kernels/cuda/host/device_fill.hpp"

namespace contraflow {
namespace {

/// Calls `copy(neighbours, bytes)` for runs of pieces that are worth gathering into one transfer.
template <class Piece, class Copy>
void for_each_transfer(std::span<const Piece> pieces, Copy copy) {
  constexpr u64 most_gathered_bytes = u64{8} << 20;
  while (!pieces.empty()) {
    std::size_t count = 1;
    u64 bytes = pieces.front().bytes;
    while (count < pieces.size() && bytes + pieces[count].bytes <= most_gathered_bytes)
      bytes += pieces[count++].bytes;
    copy(pieces.first(count), bytes);
    pieces = pieces.subspan(count);
  }
}

std::span<const u64> gates_of(const Plan& plan) {
  return {plan.gates.table, plan.gates.table_words(!traits_of(plan.scheme).is_random)};
}

u64 constant_bytes(const Batch& batch) {
  static_assert(sizeof(MomentTerms) % alignof(Plan) == 0 && sizeof(SlotPair) % alignof(Plan) == 0);
  return sizeof(MomentTerms) + gates_of(batch.plan()).size_bytes() + sizeof(Plan) +
         batch.products.size_bytes();
}

}  // namespace

DeviceFill::DeviceFill(std::vector<Batch>& batches) {
  u64 constants = 0;
  for (Batch& batch : batches) {
    moment_count_ += batch.moment_count();
    constants += constant_bytes(batch);
    for (const PoissonTable table : batch.plan().clock_tables) {
      if (clock_tables_.try_emplace(table.words).second)
        constants += table.all_words().size_bytes();
    }
    batches_.push_back({std::move(batch)});
  }
  try {
    lay_out();
    memory_.reserve(end_of_rings_ + constants);
    for (const Piece& piece : pieces_) *piece.on_device = memory_.at<u64>(piece.offset);
    upload_rings();
    upload_constants();
  } catch (...) {
    std::ranges::transform(batches_, batches.begin(),
                           [](DeviceBatch& resident) { return std::move(resident.batch); });
    throw;
  }
  batches.clear();
  for (const Piece& piece : pieces_) *piece.words = std::vector<u64>();
}

void DeviceFill::lay_out() {
  end_of_rings_ = moment_count_ * sizeof(u128);
  const auto add = [&](std::vector<u64>& words, u64*& on_device) {
    if (words.empty()) return;
    pieces_.push_back({&words, &on_device, end_of_rings_, words.size() * sizeof(u64)});
    end_of_rings_ += pieces_.back().bytes;
  };
  for (auto& [batch, plan, records, trajectories] : batches_) {
    add(batch.trajectories, trajectories);
    if (batch.plan().tally.is_read_by_host) add(batch.records, records);
  }
  pieces_of_results_ = pieces_.size();
  for (auto& [batch, plan, records, trajectories] : batches_) {
    if (!batch.plan().tally.is_read_by_host) add(batch.records, records);
  }
}

void DeviceFill::upload_rings() const {
  for_each_transfer<Piece>(pieces_, [&](std::span<const Piece> neighbours, u64 bytes) {
    std::vector<u64> gathered;
    if (neighbours.size() > 1) {
      gathered.reserve(bytes / sizeof(u64));
      for (const Piece& piece : neighbours)
        gathered.insert(gathered.end(), piece.words->begin(), piece.words->end());
    }
    const std::span<const u64> words = neighbours.size() > 1 ? gathered : *neighbours[0].words;
    memory_.upload(neighbours[0].offset, std::as_bytes(words));
  });
}

void DeviceFill::upload_constants() {
  std::vector<std::byte> constants(batches_.size() * sizeof(MomentTerms));
  const auto append = [&]<class Element>(std::span<const Element> elements) {
    const auto* const on_device = memory_.at<const Element>(end_of_rings_ + constants.size());
    std::ranges::copy(std::as_bytes(elements), std::back_inserter(constants));
    return on_device;
  };
  for (auto& [on_host, on_device] : clock_tables_)
    on_device = on_host == nullptr ? nullptr : append(PoissonTable{on_host}.all_words());
  std::vector<MomentTerms> terms;
  u64 moments = 0;
  for (auto& [batch, device_plan, records, trajectories] : batches_) {
    Plan plan = batch.plan();
    plan.gates.table = append(gates_of(plan));
    for (PoissonTable& table : plan.clock_tables) table.words = clock_tables_.at(table.words);
    device_plan = append(std::span<const Plan>(&plan, 1));
    terms.push_back({term_count_, moments, records + plan.tally_offset(), append(batch.products),
                     plan.record_words(), plan.tally.slots, batch.count});
    term_count_ += batch.moment_count() * batch.count;
    moments += batch.moment_count();
  }
  std::ranges::copy(std::as_bytes(std::span(terms)), constants.begin());
  terms_ = memory_.at<MomentTerms>(end_of_rings_);
  memory_.upload(end_of_rings_, constants);
}

void DeviceFill::fetch(std::size_t piece_count) const {
  const auto download = [&](std::span<const Piece> neighbours, u64 bytes) {
    std::vector<u64> gathered(bytes / sizeof(u64));
    memory_.download(neighbours[0].offset, std::as_writable_bytes(std::span(gathered)));
    if (neighbours.size() == 1) return neighbours[0].words->swap(gathered);
    for (const Piece& piece : neighbours) {
      const u64* const first = &gathered[(piece.offset - neighbours[0].offset) / sizeof(u64)];
      const u64 count = piece.bytes / sizeof(u64);
      piece.words->assign(first, first + count);
    }
  };
  for_each_transfer(std::span(pieces_).first(piece_count), download);
}

void DeviceFill::give_back(WorkSource& source, DeviceMemory& scratch) && {
  const auto is_complete = [](const DeviceBatch& resident) { return resident.batch.is_complete(); };
  Moments moments;
  if (std::ranges::any_of(batches_, is_complete)) {
    reduce_moments(terms_, static_cast<u32>(batches_.size()), term_count_, memory_.at<u128>(0),
                   scratch);
    moments.resize(moment_count_);
    memory_.download(0, std::as_writable_bytes(std::span(moments)));
  }
  fetch(std::ranges::all_of(batches_, is_complete) ? pieces_of_results_ : pieces_.size());
  u64 first = 0;
  for (DeviceBatch& resident : batches_) {
    const u64 last = first + resident.batch.moment_count();
    const Moments own =
        is_complete(resident) ? Moments(moments.data() + first, moments.data() + last) : Moments();
    source.give_back(std::move(resident.batch), own);
    first = last;
  }
}

void DeviceFill::evacuate(WorkSource& source) && {
  fetch_rings();
  for (DeviceBatch& resident : batches_) {
    const Moments moments = resident.batch.is_complete() ? sum_moments(resident.batch) : Moments();
    source.give_back(std::move(resident.batch), moments);
  }
}

}  // namespace contraflow
