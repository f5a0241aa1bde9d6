package dev.escapement.range;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** A source whose rows name their point and its version. A sparse one has 0 to 2 rows a point. */
final class Rows implements RangeSource<Long, String> {
  final List<Range<Long>> fetched = new CopyOnWriteArrayList<>();
  volatile boolean failing;
  volatile long pageSize = Long.MAX_VALUE;
  volatile Range<Long> bounds = Range.closed(Long.MIN_VALUE, Long.MAX_VALUE);
  volatile UnaryOperator<RangeChunk<Long, String>> afterRead = chunk -> chunk;
  private final boolean sparse;
  private final Map<Long, Integer> versions = new ConcurrentHashMap<>();
  private final AtomicInteger epoch = new AtomicInteger();

  Rows(boolean sparse) {
    this.sparse = sparse;
  }

  static RangeSource<Long, String> fourAtATime(RangeSource<Long, String> source) {
    return new RangeSource<>() {
      @Override
      public RangeChunk<Long, String> fetch(Range<Long> range) throws Exception {
        return source.fetch(range);
      }

      @Override
      public int parallelism() {
        return 4;
      }
    };
  }

  static LongStream points(Range<Long> range) {
    return LongStream.rangeClosed(range.first(), range.last());
  }

  void change(Range<Long> range) {
    points(range).forEach(point -> versions.merge(point, 1, Integer::sum));
  }

  void changeAll() {
    epoch.incrementAndGet();
  }

  static long pointOf(String row) {
    return Long.parseLong(row.substring(0, row.indexOf(' ')));
  }

  /** Returns the answer without a cache. */
  List<String> direct(Range<Long> range) {
    return range.intersection(bounds).stream()
        .flatMapToLong(Rows::points)
        .boxed()
        .flatMap(
            point ->
                IntStream.range(0, sparse ? Math.floorMod(point, 3) : 1)
                    .mapToObj(
                        copy ->
                            point
                                + " #"
                                + copy
                                + " v"
                                + (epoch.get() + versions.getOrDefault(point, 0))))
        .toList();
  }

  @Override
  public RangeChunk<Long, String> fetch(Range<Long> range) throws IOException {
    if (failing) {
      throw new IOException("down");
    }
    fetched.add(range);
    return afterRead.apply(
        range.intersection(bounds).map(this::firstPage).orElseGet(RangeChunk::none));
  }

  private RangeChunk<Long, String> firstPage(Range<Long> had) {
    Range<Long> page =
        had.last() - had.first() < pageSize
            ? had
            : Range.closed(had.first(), had.first() + pageSize - 1);
    return sparse
        ? RangeChunk.sparse(page, direct(page), Rows::pointOf)
        : RangeChunk.of(page, direct(page));
  }
}
