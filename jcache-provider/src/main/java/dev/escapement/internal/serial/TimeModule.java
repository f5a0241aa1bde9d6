package dev.escapement.internal.serial;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.KeyDeserializer;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializer;
import java.io.IOException;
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
import java.util.function.Function;

/** Teaches Jackson the {@code java.time} types, as values and map keys, in their ISO-8601 text. */
final class TimeModule {
  private TimeModule() {}

  static SimpleModule create() {
    SimpleModule module = new SimpleModule("escapement-time");
    add(module, Duration.class, Duration::parse);
    add(module, Instant.class, Instant::parse);
    add(module, LocalDate.class, LocalDate::parse);
    add(module, LocalDateTime.class, LocalDateTime::parse);
    add(module, LocalTime.class, LocalTime::parse);
    add(module, MonthDay.class, MonthDay::parse);
    add(module, OffsetDateTime.class, OffsetDateTime::parse);
    add(module, OffsetTime.class, OffsetTime::parse);
    add(module, Period.class, Period::parse);
    add(module, Year.class, text -> Year.of(Integer.parseInt(text)));
    add(module, YearMonth.class, YearMonth::parse);
    add(module, ZonedDateTime.class, ZonedDateTime::parse);
    add(module, ZoneId.class, ZoneId::of);
    add(module, ZoneOffset.class, ZoneOffset::of);
    return module;
  }

  private static <T> void add(SimpleModule module, Class<T> type, Function<String, T> parse) {
    module.addSerializer(type, ToStringSerializer.instance);
    module.addDeserializer(
        type,
        new JsonDeserializer<T>() {
          @Override
          public T deserialize(JsonParser parser, DeserializationContext context)
              throws IOException {
            return parse.apply(parser.getText());
          }
        });
    module.addKeyDeserializer(
        type,
        new KeyDeserializer() {
          @Override
          public Object deserializeKey(String key, DeserializationContext context) {
            return parse.apply(key);
          }
        });
  }
}
