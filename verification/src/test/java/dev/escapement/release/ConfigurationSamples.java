package dev.escapement.release;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.escapement.clock.ManualClock;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.config.ConfigurationFile;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import dev.escapement.support.Member;
import dev.escapement.support.RedisServer;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Factory;
import javax.cache.configuration.MutableConfiguration;
import org.yaml.snakeyaml.Yaml;

/**
 * Says what a sample file means, in lines of {@code <cache> | <getter> = <value>}. A cache lists
 * only where it differs from a new configuration, which is listed first.
 */
record ConfigurationSamples(Member member) {
  static final Path FOLDER = Path.of("src/test/configuration");

  /** Caches that code creates, to see the defaults and templates. */
  private static final List<String> CREATED =
      List.of("created", "com.example.Book", "app.default-update-timestamps-region");

  List<String> meaningOf(Path file) throws IOException, ReflectiveOperationException {
    if (!file.getFileName().toString().contains("redis")) {
      return read(file);
    }
    try (RedisServer redis = new RedisServer()) {
      System.setProperty("sample.redis", redis.uri());
      return read(file).stream().map(line -> line.replace(redis.uri(), "(redis)")).toList();
    } finally {
      System.clearProperty("sample.redis");
    }
  }

  private List<String> read(Path file) throws IOException, ReflectiveOperationException {
    String directory = Folders.create().toString();
    Map<String, String> properties =
        Map.of(
            "sample.address",
            member.address,
            "sample.cluster",
            member.clusterName,
            "sample.directory",
            directory,
            "sample.size",
            "77");
    properties.forEach(System::setProperty);
    try (CacheManager manager =
        new EscapementCachingProvider().getCacheManager(file.toUri(), null)) {
      List<String> lines = new ArrayList<>();
      Map<String, String> plain = options(new EscapementConfiguration<>());
      plain.putAll(values(Options.NONE, Option.Group.MEMBER));
      plain.forEach((getter, value) -> lines.add("(new) | " + getter + " = " + value));
      ConfigurationFile parsed =
          ConfigurationFile.read(file.toUri(), getClass().getClassLoader(), Map.of(), Map.of());
      addClock(parsed.clock(), lines);
      values(parsed.topOptions(), Option.Group.INSPECTING)
          .forEach((key, value) -> lines.add("(inspection) | " + key + " = " + value));
      lines.add("(manager) | createsOnDemand = " + (manager.getCache("on-demand") != null));
      CREATED.forEach(name -> manager.createCache(name, new MutableConfiguration<>()));
      for (String name : manager.getCacheNames()) {
        lines.add(name + " | exists = true");
        Map<String, String> own = options(configurationOf(manager.getCache(name)));
        own.putAll(values(parsed.optionsOf(name), Option.Group.MEMBER));
        own.forEach(
            (getter, value) -> {
              if (!value.equals(plain.get(getter))) {
                lines.add(name + " | " + getter + " = " + value);
              }
            });
      }
      return lines.stream()
          .map(
              line ->
                  line.replace(member.address, "(address)")
                      .replace(member.clusterName, "(cluster)")
                      .replace(directory, "(directory)"))
          .toList();
    } finally {
      properties.keySet().forEach(System::clearProperty);
    }
  }

  @SuppressWarnings("unchecked")
  private static Object configurationOf(Cache<Object, Object> cache) {
    return cache.getConfiguration(EscapementConfiguration.class);
  }

  /** No public call gives a manager's clock. */
  private static void addClock(QuantizedClock.Builder builder, List<String> lines) {
    try (QuantizedClock clock = builder.reference(new ManualClock()).build()) {
      long millisecond = clock.reference().unitsPerSecond() / 1000;
      long end = clock.interval().end();
      int sure = 0;
      while (!clock.isSurelyAhead(end + sure * millisecond)) {
        sure++;
      }
      lines.add("(clock) | intervalMillis = " + (end - clock.interval().start()) / millisecond);
      lines.add("(clock) | surelyAheadAfterMillis = " + sure);
      lines.add("(clock) | inDoubt = " + clock.inDoubt());
    }
  }

  /** No public call gives the options of the inspector, or those of range and event caches. */
  private static Map<String, String> values(Options options, Option.Group group) {
    Map<String, String> values = new TreeMap<>();
    for (Option option : Option.values()) {
      if (option.group == group) {
        values.put(option.key, text(options.find(option).orElse(option.fallback)));
      }
    }
    return values;
  }

  private static Map<String, String> options(Object options) throws ReflectiveOperationException {
    Map<String, String> values = new TreeMap<>();
    for (Method getter : options.getClass().getMethods()) {
      if (getter.getParameterCount() == 0
          && !Modifier.isStatic(getter.getModifiers())
          && !getter.getName().matches("hashCode|toString|toMap|set[A-Z].*")
          && getter.getDeclaringClass() != Object.class) {
        Object value = getter.invoke(options);
        if (value instanceof Optional<?> optional
            && optional.orElse(null) instanceof RemoteOptions remote) {
          options(remote).forEach((name, text) -> values.put("remote." + name, text));
        } else {
          values.put(getter.getName(), text(value));
        }
      }
    }
    return values;
  }

  private static String text(Object value) {
    if (value instanceof Optional<?> optional) {
      return text(optional.orElse(null));
    }
    if (value instanceof OptionalLong number) {
      return number.isPresent() ? Long.toString(number.getAsLong()) : text(null);
    }
    if (value instanceof Iterable<?> items && !(value instanceof Path)) {
      Set<String> sorted = new TreeSet<>();
      items.forEach(item -> sorted.add(text(item)));
      return sorted.toString();
    }
    if (value instanceof CacheEntryListenerConfiguration<?, ?> listener) {
      return "%s filter:%s synchronous:%s oldValue:%s"
          .formatted(
              text(listener.getCacheEntryListenerFactory()),
              text(listener.getCacheEntryEventFilterFactory()),
              listener.isSynchronous(),
              listener.isOldValueRequired());
    }
    if (value instanceof Factory<?> factory) {
      return factory.create().getClass().getSimpleName();
    }
    if (value instanceof Roles || value instanceof Texts) {
      return value.getClass().getSimpleName();
    }
    return value == null
        ? "none"
        : value instanceof Class<?> type ? type.getTypeName() : value.toString();
  }

  /** Fails unless the samples use each key of the JSON Schema. */
  static void requireEveryKey() throws IOException {
    StringBuilder samples = new StringBuilder();
    for (Path file : Release.list(FOLDER)) {
      samples.append(Files.readString(file).replace("\"", ""));
    }
    try (InputStream in =
        RemoteOptions.class.getResourceAsStream("/dev/escapement/escapement.schema.json")) {
      List<String> keys = new ArrayList<>();
      collectKeys(new Yaml().load(new String(in.readAllBytes(), UTF_8)), keys);
      assertThat(keys).isNotEmpty();
      assertThat(
              keys.stream()
                  .filter(key -> !samples.toString().matches("(?s).*[\\s{,]\\Q" + key + "\\E:.*")))
          .as("Keys that no file in %s uses", FOLDER)
          .isEmpty();
    }
  }

  private static void collectKeys(Object schema, List<String> keys) {
    if (schema instanceof Map<?, ?> section) {
      if (section.get("properties") instanceof Map<?, ?> properties) {
        properties.keySet().forEach(key -> keys.add(key.toString()));
      }
      section.values().forEach(child -> collectKeys(child, keys));
    } else if (schema instanceof List<?> items) {
      items.forEach(child -> collectKeys(child, keys));
    }
  }
}
