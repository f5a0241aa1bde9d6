package dev.escapement.hibernate.internal;

import java.util.List;
import java.util.Map;
import org.hibernate.cache.CacheException;

/** The factory's own properties. The database's name is empty if it is not set. */
record FactorySettings(long lockTimeoutMillis, boolean writesThroughOutage, String database) {
  private static final String PREFIX = "hibernate.cache.escapement.";
  private static final List<String> KNOWN =
      List.of(
          PropertyNames.LOCK_TIMEOUT, PropertyNames.WRITE_THROUGH_OUTAGE, PropertyNames.DATABASE);

  static FactorySettings of(Map<String, Object> properties) {
    for (Object name : properties.keySet()) {
      if (name instanceof String text && text.startsWith(PREFIX) && !KNOWN.contains(text)) {
        throw new CacheException(name + " is not a property. There are " + KNOWN);
      }
    }
    return new FactorySettings(
        Long.parseLong(
            text(
                properties,
                PropertyNames.LOCK_TIMEOUT,
                "60000",
                "[1-9][0-9]{0,8}",
                "a number of milliseconds from 1 to 999999999")),
        Boolean.parseBoolean(
            text(
                properties,
                PropertyNames.WRITE_THROUGH_OUTAGE,
                "false",
                "(?i)true|false",
                "true or false")),
        String.valueOf(properties.getOrDefault(PropertyNames.DATABASE, "")).strip());
  }

  private static String text(
      Map<String, Object> properties, String name, String usual, String form, String rule) {
    String text = String.valueOf(properties.getOrDefault(name, usual)).strip();
    if (!text.matches(form)) {
      throw new CacheException(name + " needs " + rule + ", but was \"" + text + "\"");
    }
    return text;
  }
}
