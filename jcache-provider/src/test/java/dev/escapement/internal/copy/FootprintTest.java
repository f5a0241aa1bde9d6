package dev.escapement.internal.copy;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.lang.ref.WeakReference;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.FloatBuffer;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class FootprintTest {
  private static final int LARGE = 100_000;

  private final Footprint footprint = new Footprint();

  record Pair(Object first, Object second) {}

  static final class Link {
    transient Object next;
  }

  static final class Page implements AutoCloseable {
    final byte[] body;

    Page(byte[] body) {
      this.body = body;
    }

    @Override
    public void close() {}
  }

  static final class OwnMap extends HashMap<Object, Object> {
    private static final long serialVersionUID = 1;
  }

  @SuppressWarnings("UnnecessaryStringBuilder") // It is one of the values.
  static Stream<Arguments> holders() {
    byte[] bytes = new byte[LARGE];
    Link link = new Link();
    link.next = new Pair(link, bytes);
    OwnMap own = new OwnMap();
    own.put(1, bytes);
    ByteArrayOutputStream stream = new ByteArrayOutputStream(LARGE);
    Supplier<Object> lambda = () -> bytes;
    return Stream.of(
            bytes,
            "x".repeat(LARGE),
            "x".repeat(LARGE / 2) + "€",
            new StringBuilder(LARGE),
            new long[LARGE / 8],
            new Object[] {bytes, null, bytes},
            new Pair(bytes, bytes),
            link,
            own,
            lambda,
            new Pair(stream, null),
            List.of(bytes),
            Map.of(1, bytes, 2, bytes),
            new TreeMap<>(Map.of(1, bytes)),
            Collections.unmodifiableList(new ArrayList<>(List.of(bytes))),
            Optional.of(bytes),
            Map.entry(1, bytes),
            new AtomicReference<>(bytes),
            CompletableFuture.completedFuture(bytes),
            new AtomicLongArray(LARGE / 8),
            ByteBuffer.wrap(bytes),
            new BitSet(8 * LARGE),
            BigInteger.ONE.shiftLeft(8 * LARGE),
            new Pair(new Page(bytes), null),
            new Pair(new ByteArrayInputStream(bytes), null),
            new StringJoiner("x".repeat(LARGE)),
            Snapshot.take(new ArrayList<>(List.of(new Pair(1, bytes)))))
        .map(holder -> Arguments.argumentSet(holder.getClass().getName(), holder));
  }

  @ParameterizedTest
  @MethodSource("holders")
  void largePartCountsOnceWhereverItIs(Object holder) {
    assertThat(footprint.of(1, holder)).isBetween((long) LARGE, LARGE + 2000L);
  }

  @SuppressWarnings("JdkObsolete") // It is one of the values.
  static Stream<Arguments> views() {
    byte[] bytes = new byte[LARGE];
    List<Object> list = new ArrayList<>(List.of(1, bytes));
    TreeMap<Integer, Object> map = new TreeMap<>(Map.of(1, 1, 2, bytes));
    List<Object> filtered = new ArrayList<>(Collections.nCopies(LARGE / HeapLayout.REFERENCE, 1));
    filtered.clear();
    Properties defaults = new Properties();
    defaults.put(1, bytes);
    return Stream.of(
            list.subList(0, 1),
            list.iterator(),
            List.copyOf(list).subList(0, 1),
            new LinkedList<>(list).subList(0, 1),
            new CopyOnWriteArrayList<>(list).subList(0, 1),
            Collections.synchronizedList(Arrays.asList(1, bytes).subList(0, 1)),
            filtered,
            map.keySet(),
            map.headMap(2),
            map.descendingMap().tailMap(1).values(),
            map.entrySet().iterator().next(),
            Map.copyOf(map).keySet(),
            new WeakHashMap<>(map).keySet(),
            new ConcurrentHashMap<>(map).keySet(),
            Collections.unmodifiableSet(new HashMap<>(map).keySet()),
            new Properties(defaults),
            ByteBuffer.wrap(bytes).slice(0, 1).asReadOnlyBuffer(),
            ByteBuffer.wrap(bytes).asIntBuffer(),
            ByteBuffer.allocateDirect(LARGE).slice(0, LARGE / 2),
            FloatBuffer.allocate(LARGE / Float.BYTES).slice(0, 1),
            CharBuffer.wrap("x".repeat(LARGE), 0, 1))
        .map(view -> Arguments.argumentSet(view.getClass().getName(), view));
  }

  @ParameterizedTest
  @MethodSource("views")
  void viewCountsAllThatIsBehindIt(Object view) {
    assertThat(footprint.of(1, view)).isBetween((long) LARGE, LARGE + 2000L);
  }

  @Test
  void partThatEntriesShareCountsLessThanTwiceInAll() {
    byte[] shared = new byte[LARGE];
    long own = footprint.of(-1, new Pair(new byte[100], null));
    long all =
        IntStream.range(0, 1000)
            .mapToLong(key -> footprint.of(key, new Pair(new byte[100], shared)))
            .sum();
    assertThat(all - 1000 * own).isBetween((long) LARGE, 2L * LARGE);
  }

  @Test
  void valueThatIsWrittenAgainCountsInFull() {
    Pair value = new Pair(new byte[LARGE], null);
    for (int time = 0; time < 100; time++) {
      assertThat(footprint.of("key", value)).isGreaterThan(LARGE);
      assertThat(footprint.of("alias", value)).isLessThan(LARGE / 2);
    }
  }

  @Test
  void whatAValueOnlyBorrowsIsFree() {
    long empty = footprint.of(1, new Pair(null, null));
    assertThat(footprint.of(1, new Pair(Thread.currentThread(), getClass()))).isEqualTo(empty);
    assertThat(footprint.of(1, new WeakReference<>(new byte[LARGE]))).isLessThan(100);
    assertThat(footprint.of(1, new Pair(Thread.State.NEW, System.getLogger("x")))).isEqualTo(empty);
  }

  @Test
  void usersOwnCollectionIsNotAskedForItsElements() {
    List<Object> lazy =
        new AbstractList<>() {
          @Override
          public Object get(int index) {
            throw new AssertionError("loaded");
          }

          @Override
          public int size() {
            throw new AssertionError("loaded");
          }
        };
    assertThat(footprint.of(1, new Pair(lazy, Collections.unmodifiableList(lazy)))).isPositive();
  }

  @Test
  void longChainNeedsNoStack() {
    Object chain = 0;
    for (int link = 0; link < LARGE; link++) {
      chain = new Pair(chain, null);
    }
    assertThat(footprint.of(1, chain)).isGreaterThan(16L * LARGE);
  }

  @Test
  void censusCountsEachSharedPartOnceAndLeavesOutACatalog() {
    Object catalog = Stream.generate(() -> new byte[LARGE]).limit(100).toList();
    RetainedHeap census = new RetainedHeap(100L * LARGE);
    for (int part = 0; part < 100; part++) {
      List<byte[]> shared = Stream.generate(() -> new byte[LARGE / 100]).limit(100).toList();
      for (int row = 0; row < 3; row++) {
        census.add(3 * part + row, new Pair(shared, catalog));
      }
    }
    assertThat(census.bytes()).isBetween(92L * LARGE, 112L * LARGE);
  }
}
