package dev.escapement.internal.copy;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.HashBasedTable;
import com.google.common.collect.HashBiMap;
import com.google.common.collect.HashMultimap;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableListMultimap;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.ImmutableSortedSet;
import com.google.common.collect.ImmutableTable;
import com.google.common.collect.Range;
import dev.escapement.internal.serial.AllowList;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Month;
import java.time.OffsetDateTime;
import java.time.Period;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collections;
import java.util.Currency;
import java.util.Date;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.GregorianCalendar;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@SuppressWarnings({"JavaUtilDate", "JdkObsolete"})
class GraphFormatTest {
  private static final int LIMIT = 1 << 20;
  private static final AtomicBoolean FOREIGN_CODE_RAN = new AtomicBoolean();

  private final GraphFormat format = allowing(GraphFormatTest.class.getName() + "$*");

  private static GraphFormat allowing(String... patterns) {
    return new GraphFormat(
        new AllowList(List.of(patterns), GraphFormatTest.class.getClassLoader()));
  }

  private Object shared(Object value) throws IOException {
    return format.read(format.writeChecked(value, LIMIT).bytes());
  }

  record Line(String sku, int count, BigDecimal price) {}

  static Stream<Object> values() {
    return Stream.of(
        "",
        "é😀",
        "x".repeat(1000),
        "" + Character.MIN_HIGH_SURROGATE,
        Integer.MIN_VALUE,
        Long.MIN_VALUE,
        true,
        (byte) -1,
        (short) -300,
        Character.MAX_VALUE,
        -0.0f,
        Double.MIN_VALUE,
        BigInteger.TEN.pow(30).negate(),
        new BigDecimal("-9.90"),
        new BigDecimal("1.23456789012345678901234567890E+100"),
        Instant.MIN,
        Duration.ofNanos(-1),
        LocalDate.MAX,
        LocalTime.MAX,
        LocalDateTime.MIN,
        OffsetDateTime.parse("2020-01-01T00:00:00.5-03:30"),
        ZonedDateTime.parse("2020-10-25T02:30+02:00[Europe/Paris]").withLaterOffsetAtOverlap(),
        ZoneOffset.UTC,
        ZoneId.of("UTC"),
        Period.of(1, -2, 3),
        YearMonth.of(2020, 2),
        DayOfWeek.MONDAY,
        new UUID(-1, 2),
        URI.create("https://example.com/a%20b?c#d"),
        Locale.CANADA_FRENCH,
        Currency.getInstance("EUR"),
        UTF_8,
        Line.class,
        int.class,
        OptionalInt.of(1),
        OptionalLong.empty(),
        OptionalDouble.of(0.5),
        Optional.of(Optional.empty()),
        Collections.emptyList(),
        new byte[] {1, -1},
        new int[] {-1},
        new long[] {Long.MAX_VALUE},
        new double[] {0.5},
        new float[] {0.5f},
        new short[] {-2},
        new char[] {'é'},
        new boolean[] {true, false},
        new int[][] {{1}, null},
        new Line[] {new Line("a", 1, null)},
        new Date(-5),
        java.sql.Timestamp.valueOf("2020-01-01 00:00:00.123456789"),
        new GregorianCalendar(2020, Calendar.MAY, 1),
        BitSet.valueOf(new long[] {5}),
        EnumSet.of(Month.MAY),
        EnumSet.noneOf(Month.class),
        new EnumMap<>(Map.of(Month.MAY, 1)),
        new ConcurrentSkipListMap<>(Map.of(1, 2)),
        Stream.of(1, null).toList(),
        Map.entry(1, 2),
        Collections.singletonMap(1, null),
        Collections.unmodifiableSortedMap(new TreeMap<>(Map.of(1, 2))),
        Collections.synchronizedList(new LinkedList<>(List.of(1))));
  }

  @Test
  void valuesOfTheJdkComeBackEqualAndOfTheirClass() throws IOException {
    for (Object value : values().toList()) {
      assertThat(shared(value)).isEqualTo(value).hasSameClassAs(value);
    }
  }

  @Test
  void collectionsOfGuavaNeedNoSetting() {
    for (Object value :
        List.of(
            ImmutableList.of(),
            ImmutableList.of(1, 2, 3).subList(1, 3),
            ImmutableSet.of(2, 1),
            ImmutableSortedSet.<Integer>reverseOrder().add(1, 2).build(),
            ImmutableMap.of(1, new ArrayList<>()),
            ImmutableListMultimap.of(1, 2, 1, 3),
            ImmutableTable.of(1, 2, 3),
            HashMultimap.create(ImmutableListMultimap.of(1, 2)),
            HashMultiset.create(List.of(1, 1)),
            HashBiMap.create(Map.of(1, 2)),
            HashBasedTable.create(ImmutableTable.of(1, 2, 3)),
            Range.atLeast(1),
            com.google.common.base.Optional.absent())) {
      assertThat(allowing().writeChecked(value, LIMIT).readBack())
          .isEqualTo(value)
          .hasToString(value.toString());
    }
  }

  /** Stored entries depend on every code, so a change here needs a new version of the format. */
  @Test
  void bytesArePinned() {
    Object value = new ArrayList<>(List.of("a", 1, new Line("b", -1, new BigDecimal("9.90"))));
    assertThat(HexFormat.of().formatHex(format.write(value, LIMIT)))
        .isEqualTo(
            "f80140030802610a0202ef29ac8d8bc520290000316465762e6573636170656d656e742e696e7465726e"
                + "616c2e636f70792e4772617068466f726d617454657374244c696e650802620a011308bc0f");
    Object[] fixedCodes =
        values()
            .filter(each -> format.write(each, LIMIT)[2] != StoredForm.NEW_CLASS)
            .filter(each -> format.write(each, LIMIT)[2] != StoredForm.STAND_IN)
            .toArray();
    assertThat(ClassSignatures.hash(Arrays.toString(format.write(fixedCodes, LIMIT))))
        .isEqualTo(-4625718575589042565L);
  }

  @Test
  void mapInTheOrderOfAccessStaysSo() throws IOException {
    Map<Integer, Integer> recent = new LinkedHashMap<>(4, 0.75f, true);
    recent.put(1, 1);
    recent.put(2, 2);
    Map<?, ?> copy = (Map<?, ?>) shared(recent);
    assertThat(copy.get(1)).isEqualTo(1);
    assertThat(List.<Object>copyOf(copy.keySet())).containsExactly(2, 1);
  }

  static final class Link {
    Object next;
  }

  @Test
  void depthHasNoLimit() throws IOException {
    Object chain = null;
    for (int depth = 0; depth < 100_000; depth++) {
      Link link = new Link();
      link.next = chain;
      chain = link;
    }
    assertThat(Stream.iterate(shared(chain), Objects::nonNull, link -> ((Link) link).next).count())
        .isEqualTo(100_000);
  }

  static final class Reading implements Serializable {
    Reading other;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
    }
  }

  @Test
  void cycleOfClassesThatReadThemselvesIsKept() throws IOException {
    Reading first = new Reading();
    first.other = new Reading();
    first.other.other = first;
    Reading copy = (Reading) shared(first);
    assertThat(copy.other.other).isSameAs(copy).isNotSameAs(copy.other);
  }

  record Doubling(int number) {
    Doubling {
      number *= 2;
    }
  }

  @Test
  void whatWouldComeBackChangedOrNotAtAllIsRefused() {
    Link link = new Link();
    Map.of(
            new Doubling(1),
            "does not keep number",
            (Runnable) () -> {},
            "Link.next is a lambda",
            Thread.currentThread(),
            "Link.next is a java.lang.Thread",
            Pattern.compile("a"),
            "allowedClasses: [\"java.util.regex.Pattern\"]")
        .forEach(
            (part, words) -> {
              link.next = part;
              assertThatThrownBy(() -> format.writeChecked(link, LIMIT))
                  .isInstanceOf(UncopyableException.class)
                  .hasMessageContaining(words);
            });
  }

  static final class Allowed {}

  static final class Foreign implements Serializable {
    static {
      FOREIGN_CODE_RAN.set(true);
    }
  }

  static Stream<Object> waysToNameAClass() {
    return Stream.of(new Allowed(), Allowed.class, List.of(Optional.of(new Allowed())));
  }

  @ParameterizedTest
  @MethodSource("waysToNameAClass")
  void classOutsideTheListIsNotEvenInitialized(Object value) {
    byte[] forged =
        new String(format.write(value, LIMIT), ISO_8859_1)
            .replace("Allowed", "Foreign")
            .getBytes(ISO_8859_1);
    assertThatThrownBy(() -> allowing().read(forged))
        .hasMessageContaining("Foreign is not an allowed class");
    assertThat(FOREIGN_CODE_RAN).isFalse();
  }

  static final class Secrets {
    static final byte[] SECRET = {42};
    Object held = SECRET;
  }

  @Test
  void constantIsGivenOnlyWhereItsOwnClassHoldsIt() throws IOException {
    byte[] bytes = format.write(new Secrets(), LIMIT);
    assertThat(((Secrets) format.read(bytes)).held).isSameAs(Secrets.SECRET);

    ByteOutput forged = new ByteOutput(LIMIT);
    forged.write(new byte[] {GraphFormat.VERSION, 1, StoredForm.CONSTANT});
    byte[] owner = format.write(Secrets.class, LIMIT);
    forged.write(owner, 3, owner.length - 3);
    forged.text("GraphFormatTest$Secrets.SECRET");
    assertThatThrownBy(() -> format.read(forged.toByteArray()))
        .hasMessageContaining("has no constant");
  }

  @Test
  void bytesCannotAskForEndlessWorkOrMemory() {
    Set<Object> root = new HashSet<>();
    Set<Object> left = root;
    Set<Object> right = new HashSet<>();
    for (int level = 0; level < 100; level++) {
      Set<Object> one = new HashSet<>(Set.of("x"));
      Set<Object> other = new HashSet<>();
      Collections.addAll(left, one, other);
      Collections.addAll(right, one, other);
      left = one;
      right = other;
    }
    assertThatThrownBy(() -> format.read(format.write(root, LIMIT)))
        .hasMessageContaining("nested too deeply");

    for (Object empty : List.of(new ArrayList<>(), new long[0], new Object[0])) {
      byte[] bytes = format.write(empty, LIMIT);
      ByteOutput forged = new ByteOutput(LIMIT);
      forged.write(bytes, 0, bytes.length - 1);
      forged.unsigned(Integer.MAX_VALUE - 8);
      assertThatThrownBy(() -> format.read(forged.toByteArray()))
          .hasMessageContaining("announces more");
    }
  }

  static final class Counted implements Serializable {
    static final AtomicInteger WRITTEN = new AtomicInteger();

    private Object writeReplace() {
      return WRITTEN.incrementAndGet() + "x".repeat(1000);
    }
  }

  @Test
  void writingEndsAsSoonAsTheLimitIsPassed() {
    Object many = Stream.generate(Counted::new).limit(1000).toList();
    assertThatThrownBy(() -> format.writeChecked(many, 10_000))
        .isInstanceOf(TooLargeException.class);
    assertThat(Counted.WRITTEN.get()).isBetween(9, 11);
  }

  @Test
  void longStringThatIsHeldOftenIsStoredOnce() throws IOException {
    List<String> same = new ArrayList<>(Collections.nCopies(4000, "x".repeat(100_000)));
    assertThat((List<?>) shared(same)).hasSize(4000).last().isEqualTo(same.get(0));
  }
}
