package dev.escapement.events;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.nio.ReadOnlyBufferException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class SerDesTest {
  record Login(Instant at, OffsetDateTime local, ZonedDateTime zoned, BigDecimal risk) {
    public boolean isRisky() {
      return risk.signum() > 0;
    }
  }

  /** Decodes from the middle of other bytes, as the cache does. */
  private static <T> T roundTrip(SerDes<T> serDes, T event) {
    byte[] bytes = serDes.serialize(event);
    byte[] storage = new byte[bytes.length + 10];
    Arrays.fill(storage, (byte) '7');
    System.arraycopy(bytes, 0, storage, 5, bytes.length);
    return serDes.deserialize(storage, 5, bytes.length);
  }

  @Test
  void stringsAndBytesComeBack() {
    assertThat(List.of("", "plain", "žluťoučký \uD83D\uDC0E"))
        .allMatch(text -> roundTrip(SerDes.strings(), text).equals(text));
    assertThat(roundTrip(SerDes.bytes(), new byte[] {1, -1})).containsExactly(1, -1);
  }

  @Test
  void stringThatWouldChangeIsRefused() {
    for (String broken : List.of("\uD83D", "\uDC0E\uD83D", "a\uD83Db")) {
      assertThatThrownBy(() -> SerDes.strings().serialize(broken))
          .hasMessageContaining("unpaired surrogate");
    }
  }

  @Test
  void decoderInPlaceSeesOnlyItsEventAndCannotWrite() {
    SerDes<Integer> sizes = SerDes.inPlace(byte[]::new, buffer -> buffer.clear().remaining());
    SerDes<Integer> writing = SerDes.inPlace(byte[]::new, buffer -> buffer.putInt(1).position());

    assertThat(roundTrip(sizes, 3)).isEqualTo(3);
    assertThatThrownBy(() -> roundTrip(writing, 4)).isInstanceOf(ReadOnlyBufferException.class);
  }

  @Test
  void jsonKeepsNanosecondsZonesAndScale() {
    Login login =
        new Login(
            Instant.parse("2031-03-05T12:00:00.123456789Z"),
            OffsetDateTime.parse("2031-03-05T17:30+05:30"),
            ZonedDateTime.parse("2031-03-05T13:00+01:00[Europe/Prague]"),
            new BigDecimal("0.50"));

    assertThat(roundTrip(JacksonSerDes.of(Login.class), login)).isEqualTo(login);
  }

  static Stream<Object> timeValues() {
    return Stream.of(
        Instant.MIN,
        Instant.MAX,
        Duration.ofNanos(-1),
        Period.of(1, -2, 3),
        LocalDate.MAX,
        LocalTime.NOON,
        LocalDateTime.MIN,
        OffsetTime.MAX,
        OffsetDateTime.MIN,
        ZonedDateTime.parse("2031-10-26T02:30+02:00[Europe/Prague]").withLaterOffsetAtOverlap(),
        ZoneOffset.ofHours(-3),
        MonthDay.of(2, 29),
        Year.of(5),
        YearMonth.of(-5, 1),
        YearMonth.of(12_345, 12));
  }

  @ParameterizedTest
  @MethodSource("timeValues")
  void jsonKeepsEveryKindOfTimeValue(Object value) {
    assertThat(throughJson(value.getClass(), value)).isEqualTo(value);
  }

  private static <T> T throughJson(Class<T> type, Object value) {
    return roundTrip(JacksonSerDes.of(type), type.cast(value));
  }

  @Test
  void jsonKeepsTimesAsKeysOfMaps() {
    record Rota(Map<LocalDate, ZoneId> zones) {}
    Rota rota = new Rota(Map.of(LocalDate.EPOCH, ZoneId.of("Asia/Tokyo")));

    assertThat(throughJson(Rota.class, rota)).isEqualTo(rota);
  }

  @Test
  void jsonTakesAMapperAndAGenericType() {
    SerDes<List<Long>> longs = JacksonSerDes.of(new ObjectMapper(), new TypeReference<>() {});

    assertThat(roundTrip(longs, List.of(1L, 2L))).containsExactly(1L, 2L);
    assertThat(roundTrip(JacksonSerDes.of(new ObjectMapper(), Long.class), 1L)).isOne();
  }

  @Test
  void jsonKeepsTheFieldsOfASubtype() {
    assertThat(roundTrip(JacksonSerDes.of(Signal.class), new Alert(3))).isEqualTo(new Alert(3));
  }

  @Test
  void jacksonFailureNamesTheType() {
    assertThatThrownBy(() -> JacksonSerDes.of(Login.class).deserialize(new byte[] {'{'}, 0, 1))
        .isInstanceOf(UncheckedIOException.class)
        .hasMessageContaining("Login");
  }

  @JsonTypeInfo(use = JsonTypeInfo.Id.CLASS)
  interface Signal {}

  record Alert(int level) implements Signal {}
}
