package dev.escapement.internal.copy;

import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.nio.charset.Charset;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.Period;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Currency;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** The forms of the JDK's values that have no parts. Their order is part of the stored format. */
// Users store such objects, and get back their very classes.
@SuppressWarnings({"JavaUtilDate", "JdkObsolete", "UnnecessaryStringBuilder"})
final class ScalarForms {
  /** From this length on, a string that is held twice is stored once. */
  static final int LONG_TEXT = 64;

  private static final List<StoredForm.Leaf> ALL = new ArrayList<>();
  private static final Map<Class<?>, StoredForm.Leaf> BY_CLASS = new HashMap<>();

  static final StoredForm.Leaf STRING = value(String.class, ByteOutput::text, ByteInput::text);
  static final StoredForm.Leaf LONG_STRING =
      add(String.class, true, ByteOutput::text, ByteInput::text);
  static final StoredForm.Leaf INTEGER =
      value(Integer.class, (out, value) -> out.signed(value), ByteInput::signedInt);
  static final StoredForm.Leaf LONG = value(Long.class, ByteOutput::signed, ByteInput::signed);

  static {
    addNumbers();
    addTimes();
    addOthers();
    addArrays();
    addMutables();
  }

  private ScalarForms() {}

  static StoredForm.@Nullable Leaf of(Class<?> type) {
    return BY_CLASS.get(Charset.class.isAssignableFrom(type) ? Charset.class : type);
  }

  static StoredForm.Leaf withCode(int code) {
    return ALL.get(code - StoredForm.FIRST_ATOM);
  }

  private static <T> StoredForm.Leaf add(
      Class<? extends T> type,
      boolean hasIdentity,
      BiConsumer<ByteOutput, T> write,
      Function<ByteInput, T> read) {
    StoredForm.Leaf form =
        new StoredForm.Leaf(type, StoredForm.FIRST_ATOM + ALL.size(), hasIdentity) {
          @Override
          @SuppressWarnings("unchecked") // A form is chosen by the object's class.
          void write(Object object, GraphWriter writer) {
            write.accept(writer.out, (T) object);
          }

          @Override
          Object read(GraphReader reader) {
            return read.apply(reader.in);
          }
        };
    ALL.add(form);
    BY_CLASS.putIfAbsent(type, form);
    return form;
  }

  private static <T> StoredForm.Leaf value(
      Class<T> type, BiConsumer<ByteOutput, T> write, Function<ByteInput, T> read) {
    return add(type, false, write, read);
  }

  private static <T> void number(Class<T> type, Function<T, Long> save, Function<Long, T> make) {
    value(type, (out, value) -> out.signed(save.apply(value)), in -> make.apply(in.signed()));
  }

  private static <T> void text(Class<T> type, Function<String, T> parse) {
    value(type, (out, value) -> out.text(value.toString()), in -> parse.apply(in.text()));
  }

  private static void singleton(Object only) {
    ScalarForms.<Object>add(only.getClass(), false, (out, same) -> {}, in -> only);
  }

  private static void addNumbers() {
    value(Boolean.class, (out, value) -> out.write(value ? 1 : 0), in -> in.next() != 0);
    value(Byte.class, (out, value) -> out.write(value), ByteInput::next);
    number(Short.class, Short::longValue, Long::shortValue);
    value(Character.class, (out, value) -> out.unsigned(value), in -> (char) in.unsigned());
    value(Float.class, ScalarForms::writeFloat, ScalarForms::readFloat);
    value(Double.class, ScalarForms::writeDouble, ScalarForms::readDouble);
    value(
        BigInteger.class,
        (out, value) -> out.block(value.toByteArray()),
        in -> new BigInteger(in.block()));
    value(BigDecimal.class, ScalarForms::writeDecimal, ScalarForms::readDecimal);
  }

  private static void writeFloat(ByteOutput out, float value) {
    out.fixed(Float.floatToRawIntBits(value), Float.BYTES);
  }

  private static float readFloat(ByteInput in) {
    return Float.intBitsToFloat((int) in.fixed(Float.BYTES));
  }

  private static void writeDouble(ByteOutput out, double value) {
    out.fixed(Double.doubleToRawLongBits(value), Double.BYTES);
  }

  private static double readDouble(ByteInput in) {
    return Double.longBitsToDouble(in.fixed(Double.BYTES));
  }

  /** The lowest bit of the doubled scale says whether the digits are too many for a long. */
  private static void writeDecimal(ByteOutput out, BigDecimal value) {
    BigInteger digits = value.unscaledValue();
    boolean isLong = digits.bitLength() < Long.SIZE;
    out.signed(2L * value.scale() + (isLong ? 0 : 1));
    if (isLong) {
      out.signed(digits.longValue());
    } else {
      out.block(digits.toByteArray());
    }
  }

  private static BigDecimal readDecimal(ByteInput in) {
    long head = in.signed();
    int scale = Math.toIntExact(head >> 1);
    return (head & 1) == 0
        ? BigDecimal.valueOf(in.signed(), scale)
        : new BigDecimal(new BigInteger(in.block()), scale);
  }

  private static void addTimes() {
    value(Instant.class, ScalarForms::writeInstant, ScalarForms::readInstant);
    value(
        Duration.class,
        (out, value) -> {
          out.signed(value.getSeconds());
          out.unsigned(value.getNano());
        },
        in -> Duration.ofSeconds(in.signed(), in.unsigned()));
    number(LocalDate.class, LocalDate::toEpochDay, LocalDate::ofEpochDay);
    number(LocalTime.class, LocalTime::toNanoOfDay, LocalTime::ofNanoOfDay);
    value(LocalDateTime.class, ScalarForms::writeDateTime, ScalarForms::readDateTime);
    value(
        OffsetDateTime.class,
        (out, value) -> {
          writeDateTime(out, value.toLocalDateTime());
          out.signed(value.getOffset().getTotalSeconds());
        },
        in -> OffsetDateTime.of(readDateTime(in), ZoneOffset.ofTotalSeconds(in.signedInt())));
    value(
        ZonedDateTime.class,
        (out, value) -> {
          writeDateTime(out, value.toLocalDateTime());
          out.signed(value.getOffset().getTotalSeconds());
          out.text(value.getZone().getId());
        },
        in ->
            ZonedDateTime.ofInstant(
                readDateTime(in), ZoneOffset.ofTotalSeconds(in.signedInt()), ZoneId.of(in.text())));
    text(ZoneOffset.class, ZoneOffset::of);
    ScalarForms.<ZoneId>add(
        ZoneId.of("UTC").getClass(),
        false,
        (out, zone) -> out.text(zone.getId()),
        in -> ZoneId.of(in.text()));
    text(Period.class, Period::parse);
  }

  private static void writeInstant(ByteOutput out, Instant value) {
    out.signed(value.getEpochSecond());
    out.unsigned(value.getNano());
  }

  private static Instant readInstant(ByteInput in) {
    return Instant.ofEpochSecond(in.signed(), in.unsigned());
  }

  private static void writeDateTime(ByteOutput out, LocalDateTime value) {
    out.signed(value.toLocalDate().toEpochDay());
    out.unsigned(value.toLocalTime().toNanoOfDay());
  }

  private static LocalDateTime readDateTime(ByteInput in) {
    return LocalDate.ofEpochDay(in.signed()).atTime(LocalTime.ofNanoOfDay(in.unsigned()));
  }

  private static void addOthers() {
    value(
        UUID.class,
        (out, value) -> {
          out.fixed(value.getMostSignificantBits(), Long.BYTES);
          out.fixed(value.getLeastSignificantBits(), Long.BYTES);
        },
        in -> new UUID(in.fixed(Long.BYTES), in.fixed(Long.BYTES)));
    text(URI.class, URI::create);
    text(Currency.class, Currency::getInstance);
    text(Charset.class, Charset::forName);
    value(
        OptionalInt.class,
        (out, value) -> writeInts(out, value.stream().toArray()),
        in -> IntStream.of(readInts(in)).findFirst());
    value(
        OptionalLong.class,
        (out, value) -> writeLongs(out, value.stream().toArray()),
        in -> LongStream.of(readLongs(in)).findFirst());
    value(
        OptionalDouble.class,
        (out, value) -> writeDoubles(out, value.stream().toArray()),
        in -> Arrays.stream(readDoubles(in)).findFirst());
    singleton(Collections.emptyList());
    singleton(Collections.emptySet());
    singleton(Collections.emptyMap());
    singleton(Collections.reverseOrder());
    singleton(String.CASE_INSENSITIVE_ORDER);
  }

  private static void addArrays() {
    add(byte[].class, true, ByteOutput::block, ByteInput::block);
    add(int[].class, true, ScalarForms::writeInts, ScalarForms::readInts);
    add(long[].class, true, ScalarForms::writeLongs, ScalarForms::readLongs);
    add(double[].class, true, ScalarForms::writeDoubles, ScalarForms::readDoubles);
    array(float[].class, (out, each) -> writeFloat(out, (Float) each), ScalarForms::readFloat);
    array(short[].class, (out, each) -> out.signed((Short) each), in -> (short) in.signed());
    array(char[].class, (out, each) -> out.unsigned((Character) each), in -> (char) in.unsigned());
    array(boolean[].class, (out, each) -> out.write((Boolean) each ? 1 : 0), in -> in.next() != 0);
  }

  private static void array(
      Class<?> type, BiConsumer<ByteOutput, Object> write, Function<ByteInput, Object> read) {
    ScalarForms.<Object>add(
        type,
        true,
        (out, array) -> {
          out.unsigned(Array.getLength(array));
          for (int index = 0; index < Array.getLength(array); index++) {
            write.accept(out, Array.get(array, index));
          }
        },
        in -> {
          Object array = Array.newInstance(type.componentType(), in.count());
          for (int index = 0; index < Array.getLength(array); index++) {
            Array.set(array, index, read.apply(in));
          }
          return array;
        });
  }

  private static void writeInts(ByteOutput out, int[] array) {
    out.unsigned(array.length);
    for (int each : array) {
      out.signed(each);
    }
  }

  private static int[] readInts(ByteInput in) {
    int[] array = new int[in.count()];
    Arrays.setAll(array, index -> in.signedInt());
    return array;
  }

  private static void writeLongs(ByteOutput out, long[] array) {
    out.unsigned(array.length);
    for (long each : array) {
      out.signed(each);
    }
  }

  private static long[] readLongs(ByteInput in) {
    long[] array = new long[in.count()];
    Arrays.setAll(array, index -> in.signed());
    return array;
  }

  private static void writeDoubles(ByteOutput out, double[] array) {
    out.unsigned(array.length);
    for (double each : array) {
      writeDouble(out, each);
    }
  }

  private static double[] readDoubles(ByteInput in) {
    double[] array = new double[in.count()];
    Arrays.setAll(array, index -> readDouble(in));
    return array;
  }

  private static void addMutables() {
    add(Date.class, true, (out, date) -> out.signed(date.getTime()), in -> new Date(in.signed()));
    add(
        StringBuilder.class,
        true,
        (out, text) -> out.text(text.toString()),
        in -> new StringBuilder(in.text()));
    add(
        BitSet.class,
        true,
        (out, bits) -> out.block(bits.toByteArray()),
        in -> BitSet.valueOf(in.block()));
    add(
        AtomicInteger.class,
        true,
        (out, number) -> out.signed(number.get()),
        in -> new AtomicInteger(in.signedInt()));
    add(
        AtomicLong.class,
        true,
        (out, number) -> out.signed(number.get()),
        in -> new AtomicLong(in.signed()));
  }
}
