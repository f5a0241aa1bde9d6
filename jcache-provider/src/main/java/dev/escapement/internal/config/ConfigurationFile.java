package dev.escapement.internal.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.Glob;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.net.URI;
import java.net.URL;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * What a manager's file says, with properties above and below it. All of it is checked when it is
 * read.
 */
public final class ConfigurationFile {
  private static final int LARGEST = 4 << 20;

  /** Hibernate takes a missing row in these regions to mean that its query results are fresh. */
  private static final List<String> TIMESTAMP_REGIONS =
      List.of(
          "default-update-timestamps-region",
          "org.hibernate.cache.spi.TimestampsRegion",
          "org.hibernate.cache.spi.UpdateTimestampsCache");

  /** The locks and claims of our own region factory, which are of no use below the heap. */
  private static final Pattern HIBERNATE_RECORDS =
      Pattern.compile("hibernate-locks(:.*)?|(.*\\.)?hibernate-claims");

  /** A tag, after blanks and a byte-order mark, in any encoding that is read as ISO 8859-1. */
  private static final Pattern XML =
      Pattern.compile("[\\s\\x00\\x80-\\xFF]*+<\\x00*+[?!\\p{Alpha}]");

  private record Source(Setting root, @Nullable EhcacheFile ehcaches) {}

  private record Template(Glob match, Layer layer, boolean isEhcaches) {}

  private record Declared(Setting place, Layer layer) {}

  /** The options at the top of the file, with those of its clock and its tier. */
  private Layer top = Layer.EMPTY;

  private Layer defaults = Layer.EMPTY;

  /** The defaults, less the bounds of the sources below the one that sets the memory. */
  private Layer defaultsWithMemory = Layer.EMPTY;

  private final List<Template> templates = new ArrayList<>();
  private final Map<String, Declared> declared = new LinkedHashMap<>();

  /** The caches that Ehcache's file declares, to which its templates for code do not apply. */
  private final Set<String> aliases = new HashSet<>();

  private @Nullable EhcacheFile ehcaches;

  /**
   * The sections of caches in the properties above the file, by what all spellings of their names
   * share.
   */
  private final Map<String, Layer> bySpelling = new HashMap<>();

  /**
   * Reads the file of a manager, if it has one.
   *
   * @param below properties that the file wins over
   * @param above properties that win over the file
   */
  public static ConfigurationFile read(
      URI uri, ClassLoader loader, Map<String, String> below, Map<String, String> above) {
    Classes classes = new Classes(loader);
    List<Source> sources = new ArrayList<>(List.of(new Source(PropertyTree.of(below), null)));
    URL url = Locations.locate(uri, loader);
    if (url != null) {
      sources.add(source(Locations.fileName(url), Locations.read(url, LARGEST + 1), classes));
    }
    Setting properties = PropertyTree.of(above);
    sources.add(new Source(properties, null));
    ConfigurationFile file = new ConfigurationFile(sources, classes);
    Setting caches = properties.options(Option.in(Option.Group.FILE)).get(Option.CACHES);
    if (caches != null) {
      caches.named().forEach((name, cache) -> file.addSpelling(name, cacheLayer(cache, classes)));
    }
    return file;
  }

  private void addSpelling(String name, Layer layer) {
    bySpelling.merge(uniform(name), layer, (earlier, later) -> earlier.over(later));
  }

  /** An environment variable has no lower case, and a property is often written with dashes. */
  private static String uniform(String name) {
    return name.replaceAll("[^\\p{L}\\p{N}]", "").toLowerCase(Locale.ROOT);
  }

  /** Reads the contents of a file with the given name. */
  public static ConfigurationFile parse(String name, byte[] bytes, ClassLoader loader) {
    Classes classes = new Classes(loader);
    return new ConfigurationFile(List.of(source(name, bytes, classes)), classes);
  }

  private static Source source(String name, byte[] bytes, Classes classes) {
    if (bytes.length > LARGEST) {
      throw new CacheException(name + " is larger than 4 MiB");
    }
    if (name.toLowerCase(Locale.ROOT).endsWith(".xml")
        || XML.matcher(new String(bytes, ISO_8859_1)).lookingAt()) {
      EhcacheFile file = EhcacheFile.parse(name, bytes, classes);
      return new Source(file.tree(), file);
    }
    return new Source(Trees.parse(Text.decode(name, bytes)), null);
  }

  private ConfigurationFile(List<Source> lowestFirst, Classes classes) {
    lowestFirst.forEach(source -> stack(source, classes));
  }

  /** Lays each section over the one that was read before, and puts its templates first. */
  private void stack(Source source, Classes classes) {
    Setting root = source.root;
    Map<Option, Setting> keys = root.options(Option.in(Option.Group.FILE));
    Setting absent = root.holding(null);
    if (keys.containsKey(Option.MEMORY)) {
      defaultsWithMemory = defaultsWithMemory.without(ConfigurationFile::isBound);
    }
    Layer own = cacheLayer(keys.getOrDefault(Option.DEFAULTS, absent), classes);
    defaults = own.over(defaults);
    defaultsWithMemory = own.over(defaultsWithMemory);
    int place = 0;
    for (Setting template : keys.getOrDefault(Option.TEMPLATES, absent).list()) {
      Map<Option, Setting> options = template.options(Option.TEMPLATES.children());
      Setting match = options.remove(Option.MATCH);
      if (match == null || match.text().isEmpty()) {
        throw template.error("needs a match, such as \"com.example.*\"");
      }
      templates.add(
          place++,
          new Template(
              new Glob(match.text()), Layer.read(options, classes), source.ehcaches != null));
    }
    if (source.ehcaches != null) {
      ehcaches = source.ehcaches;
      aliases.addAll(keys.getOrDefault(Option.CACHES, absent).named().keySet());
    }
    keys.getOrDefault(Option.CACHES, absent)
        .named()
        .forEach(
            (name, cache) ->
                declared.merge(
                    name,
                    new Declared(cache, cacheLayer(cache, classes)),
                    (lower, upper) -> new Declared(cache, upper.layer.over(lower.layer))));
    List.of(Option.SCHEMA, Option.DEFAULTS, Option.TEMPLATES, Option.CACHES).forEach(keys::remove);
    top = Layer.read(keys, classes).over(top);
  }

  private static Layer cacheLayer(Setting section, Classes classes) {
    return Layer.read(section.options(Option.CACHES.children()), classes);
  }

  private static boolean isBound(Option option) {
    return option == Option.MAXIMUM_SIZE || Option.MAXIMUM_SIZE.excludes().contains(option);
  }

  /** Says whether an option can make an entry leave, or keep it from being stored or shared. */
  private static boolean isLimit(Option option) {
    return isBound(option)
        || option == Option.OFF_HEAP
        || option.group == Option.Group.DISK_USE
        || option == Option.EXPIRY_POLICY
        || Option.EXPIRY_POLICY.excludes().contains(option)
        || option.group == Option.Group.ENTRY;
  }

  public QuantizedClock.Builder clock() {
    QuantizedClock.Builder clock =
        QuantizedClock.builder().inDoubt(top.options().get(Option.IN_DOUBT));
    top.options().<Duration>find(Option.INTERVAL).ifPresent(clock::interval);
    top.options().<Duration>find(Option.GUARD_BAND).ifPresent(clock::guardBand);
    return clock;
  }

  /** Returns the bytes that the caches without a bound share, if they are set. */
  public OptionalLong memory() {
    return top.options().<Long>find(Option.MEMORY).stream().mapToLong(bytes -> bytes).findAny();
  }

  public static boolean isTimestampsRegion(String name) {
    return TIMESTAMP_REGIONS.stream().anyMatch(name::endsWith);
  }

  /** Returns the options at the top of the file, among them those of {@code inspection}. */
  public Options topOptions() {
    return top.options();
  }

  public boolean createsOnDemand() {
    return top.options().get(Option.CREATE_ON_DEMAND);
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

  /** Returns the options of the defaults and of each template, where those switch a tier on. */
  public List<Options> remoteSections() {
    return sectionsWith(Option.REMOTE);
  }

  /** Returns the directories that the defaults and templates give to persistent caches. */
  public List<String> persistentDirectories() {
    return sectionsWith(Option.PERSISTENT).stream()
        .flatMap(options -> options.<String>find(Option.DISK_DIRECTORY).stream())
        .toList();
  }

  private List<Options> sectionsWith(Option on) {
    Layer base = defaults.over(top.without(option -> option.group != Option.Group.TIER_USE));
    return Stream.concat(Stream.of(base), templates.stream().map(each -> each.layer.over(base)))
        .map(Layer::options)
        .filter(options -> options.<Boolean>get(on))
        .toList();
  }

  /** Returns what the defaults, the first matching template and a declaration say about a cache. */
  public Options optionsOf(String name) {
    return layerOf(name, true).ofCache();
  }

  /** Returns what is said about this cache alone, without the defaults and templates. */
  public Options ownOptionsOf(String name) {
    Declared own = declared.get(name);
    Options options = own == null ? Options.NONE : own.layer.options();
    Layer spelt = bySpelling.get(uniform(name));
    return spelt == null ? options : spelt.options().orElse(options).only(optionsOf(name)::has);
  }

  /** As {@link #optionsOf}, for a cache that code has described in Ehcache's own terms. */
  public Options optionsOfEhcaches(String name) {
    return layerOf(name, false).ofCache();
  }

  /** Says whether the file is Ehcache's XML. */
  public boolean isEhcaches() {
    return ehcaches != null;
  }

  /** Returns where Ehcache's file puts the disks of all caches, if it says so. */
  public Optional<String> ehcachesDirectory() {
    return Optional.ofNullable(ehcaches).map(EhcacheFile::directory).map(Setting::text);
  }

  /** Says whether an option of a cache is set, or switched off. */
  public boolean decides(String name, Option option) {
    Layer layer = layerOf(name, true);
    return layer.options().has(option) || layer.cleared().contains(option);
  }

  private Layer layerOf(String name, boolean withEhcachesTemplates) {
    boolean skipsEhcaches = !withEhcachesTemplates || aliases.contains(name);
    boolean keepsAll = isTimestampsRegion(name) || HIBERNATE_RECORDS.matcher(name).matches();
    Layer layer =
        (memory().isPresent() ? defaultsWithMemory : defaults)
            .without(option -> keepsAll && isLimit(option))
            .over(top.without(option -> option.group != Option.Group.TIER_USE));
    for (Template template : templates) {
      if (template.match.matches(name) && !(template.isEhcaches && skipsEhcaches)) {
        boolean exempt = keepsAll && template.match.hasWildcard();
        layer = template.layer.without(option -> exempt && isLimit(option)).over(layer);
        break;
      }
    }
    Declared own = declared.get(name);
    layer = own == null ? layer : own.layer.over(layer);
    Layer spelt = bySpelling.isEmpty() ? null : bySpelling.get(uniform(name));
    return spelt == null ? layer : spelt.over(layer);
  }
}
