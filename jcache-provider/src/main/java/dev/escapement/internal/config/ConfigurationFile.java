package dev.escapement.internal.config;

import dev.escapement.clock.InDoubt;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Glob;
import dev.escapement.jcache.EscapementConfiguration;
import java.net.URI;
import java.net.URL;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.cache.CacheException;

/**
 * What a manager's file says, with properties above and below it. All of it is checked when it is
 * read.
 */
public final class ConfigurationFile {
  static final List<String> KEYS =
      List.of(
          "$schema",
          "clock",
          "createOnDemand",
          "memory",
          "remote",
          "defaults",
          "templates",
          "caches");
  static final List<String> CLOCK_KEYS = List.of("interval", "guardBand", "inDoubt");
  static final List<String> TEMPLATE_KEYS =
      Stream.concat(Stream.of("match"), Layer.KEYS.stream()).toList();
  private static final int LARGEST = 4 << 20;

  /** Hibernate takes a missing row in these regions to mean that its query results are fresh. */
  private static final List<String> TIMESTAMP_REGIONS =
      List.of(
          "default-update-timestamps-region",
          "org.hibernate.cache.spi.TimestampsRegion",
          "org.hibernate.cache.spi.UpdateTimestampsCache");

  private record Template(Glob match, Layer layer) {}

  private record Declared(Setting place, Layer layer) {}

  private final QuantizedClock.Builder clock = QuantizedClock.builder();
  private boolean createOnDemand;
  private RemoteSection remote = RemoteSection.NOTHING;
  private Layer defaults = Layer.EMPTY;
  private OptionalLong memory = OptionalLong.empty();

  /** The defaults, less the bounds of the sources below the one that sets the memory. */
  private Layer defaultsWithMemory = Layer.EMPTY;

  private final List<Template> templates = new ArrayList<>();
  private final Map<String, Declared> declared = new LinkedHashMap<>();

  /**
   * Reads the file of a manager, if it has one.
   *
   * @param below properties that the file wins over
   * @param above properties that win over the file
   */
  public static ConfigurationFile read(
      URI uri, ClassLoader loader, Map<String, String> below, Map<String, String> above) {
    List<Setting> roots = new ArrayList<>(List.of(PropertyTree.of(below)));
    URL url = Locations.find(uri, loader);
    if (url != null) {
      roots.add(tree(Locations.fileName(url), Locations.read(url, LARGEST + 1)));
    }
    roots.add(PropertyTree.of(above));
    return new ConfigurationFile(roots, new Classes(loader));
  }

  /** Reads the contents of a file with the given name. */
  public static ConfigurationFile parse(String name, byte[] bytes, ClassLoader loader) {
    return new ConfigurationFile(List.of(tree(name, bytes)), new Classes(loader));
  }

  private static Setting tree(String name, byte[] bytes) {
    if (bytes.length > LARGEST) {
      throw new CacheException(name + " is larger than 4 MiB");
    }
    return Trees.parse(name, Text.decode(bytes));
  }

  private ConfigurationFile(List<Setting> lowestFirst, Classes classes) {
    lowestFirst.forEach(root -> stack(root, classes));
  }

  /** Lays each section over the one that was read before, and puts its templates first. */
  private void stack(Setting root, Classes classes) {
    Map<String, Setting> top = root.options(KEYS);
    Setting absent = root.holding(null);
    readClock(top.getOrDefault("clock", absent));
    createOnDemand =
        Values.flag(
            top.getOrDefault("createOnDemand", root.holding(String.valueOf(createOnDemand))));
    remote =
        RemoteSection.read(top.getOrDefault("remote", absent), RemoteSection.SHARED_KEYS)
            .over(remote);
    Setting budget = top.get("memory");
    if (budget != null) {
      memory = Values.isNone(budget) ? OptionalLong.empty() : OptionalLong.of(Values.bytes(budget));
      defaultsWithMemory = defaultsWithMemory.without(CacheOption.BOUNDS);
    }
    Layer own = Layer.read(top.getOrDefault("defaults", absent).options(Layer.KEYS), classes);
    defaults = own.over(defaults);
    defaultsWithMemory = own.over(defaultsWithMemory);
    int place = 0;
    for (Setting template : top.getOrDefault("templates", absent).list()) {
      Map<String, Setting> options = template.options(TEMPLATE_KEYS);
      Setting match = options.get("match");
      if (match == null || match.text().isEmpty()) {
        throw template.error("needs a match, such as \"com.example.*\"");
      }
      templates.add(place++, new Template(new Glob(match.text()), Layer.read(options, classes)));
    }
    top.getOrDefault("caches", absent)
        .named()
        .forEach(
            (name, cache) ->
                declared.merge(
                    name,
                    new Declared(cache, Layer.read(cache.options(Layer.KEYS), classes)),
                    (lower, upper) -> new Declared(cache, upper.layer.over(lower.layer))));
  }

  private void readClock(Setting section) {
    section
        .options(CLOCK_KEYS)
        .forEach(
            (key, setting) ->
                setting.checked(
                    () ->
                        switch (key) {
                          case "interval" -> clock.interval(Values.duration(setting));
                          case "guardBand" -> clock.guardBand(Values.duration(setting));
                          default -> clock.inDoubt(Values.word(setting, InDoubt.class));
                        }));
  }

  public QuantizedClock.Builder clock() {
    return clock;
  }

  /** Returns the bytes that the caches without a bound share, if they are set. */
  public OptionalLong memory() {
    return memory;
  }

  public static boolean isTimestampsRegion(String name) {
    return TIMESTAMP_REGIONS.stream().anyMatch(name::endsWith);
  }

  public boolean createsOnDemand() {
    return createOnDemand;
  }

  /** Has each declared cache made, and gives a failure the place of its declaration. */
  public void declareCaches(Consumer<String> create) {
    declared.forEach(
        (name, cache) -> {
          try {
            create.accept(name);
          } catch (RuntimeException failure) {
            throw cache.place.error("could not be created: " + failure.getMessage(), failure);
          }
        });
  }

  /**
   * Fills every option that code has left at its default.
   *
   * @param preferReferences whether to store by reference if nothing says otherwise
   */
  @SuppressWarnings("unchecked") // Only the user can match the file to the cache's types.
  public void fill(String name, EscapementConfiguration<?, ?> target, boolean preferReferences) {
    boolean timestamps = isTimestampsRegion(name);
    Layer common = memory.isPresent() ? defaultsWithMemory : defaults;
    Layer layer = timestamps ? common.without(CacheOption.LIMITS) : common;
    Template template =
        templates.stream().filter(each -> each.match.matches(name)).findFirst().orElse(null);
    if (template != null) {
      layer =
          (timestamps && template.match.hasWildcard()
                  ? template.layer.without(CacheOption.LIMITS)
                  : template.layer)
              .over(layer);
    }
    Declared own = declared.get(name);
    layer = own == null ? layer : own.layer.over(layer);
    (preferReferences ? layer.preferringReferences() : layer)
        .fill((EscapementConfiguration<Object, Object>) target, remote);
  }
}
