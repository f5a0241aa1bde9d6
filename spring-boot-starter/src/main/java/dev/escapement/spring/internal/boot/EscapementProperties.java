package dev.escapement.spring.internal.boot;

import dev.escapement.internal.method.NamedOptions;
import dev.escapement.spring.internal.advice.AdviceSettings;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import javax.cache.CacheException;
import org.springframework.beans.PropertyMatches;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName.Form;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.util.StringUtils;

/**
 * The properties under {@code escapement}. The starter's own are bound here. The rest goes to the
 * provider by name, so that it has one list of options and one set of messages.
 */
final class EscapementProperties {
  static final String TRACKS = "escapement.jdbc.enabled";
  private static final String REFUSES = "escapement.jdbc.refuse-writes-in-outage";

  private static final ConfigurationPropertyName ROOT = ConfigurationPropertyName.of("escapement");
  private static final Set<String> OWN =
      Set.of("config", "fastpath", "shareloads", "clearbeforeeachtest");

  /**
   * The environment may hold other variables that begin as ours do, such as a service's address.
   */
  private static final Pattern OURS_IN_ENVIRONMENT =
      Pattern.compile("(clock|create|inspection|memory$|remote|defaults|templates|caches).*");

  /** The names of the starter's own properties, to find the one that a misspelt name is near to. */
  record Own(
      String config,
      boolean fastPath,
      boolean shareLoads,
      boolean clearBeforeEachTest,
      Object jdbc) {}

  private final Binder binder;
  private final Environment environment;

  EscapementProperties(Environment environment) {
    this.environment = environment;
    binder = Binder.get(environment);
  }

  AdviceSettings advice() {
    return new AdviceSettings(
        binder.bind("escapement.fast-path", Boolean.class).orElse(true),
        binder.bind("escapement.share-loads", Boolean.class).orElse(false));
  }

  boolean refusesWritesInOutage() {
    return binder.bind(REFUSES, Boolean.class).orElse(false);
  }

  /** Says whether a property expects the data sources to be tracked. */
  boolean expectsTracking() {
    return binder.bind(TRACKS, Boolean.class).orElse(refusesWritesInOutage());
  }

  /** Returns the names of the caches that have properties, as they are spelt there. */
  Set<String> describedCaches() {
    return options().keySet().stream()
        .map(EscapementProperties::parsed)
        .filter(EscapementProperties::namesCache)
        .map(name -> name.getElement(2, Form.ORIGINAL))
        .collect(Collectors.toCollection(TreeSet::new));
  }

  /** Returns one of the properties, if there is any. */
  Optional<String> anyName() {
    return sources()
        .flatMap(
            source ->
                namesIn(source)
                    .filter(name -> !isEnvironment(source) || isTheProviders(name, true)))
        .map(ConfigurationPropertyName::toString)
        .findFirst();
  }

  private static ConfigurationPropertyName parsed(String name) {
    return ConfigurationPropertyName.adapt(name, '.');
  }

  /** Returns what all spellings of a cache's name share. */
  static String uniform(String name) {
    return name.replaceAll("[^\\p{L}\\p{N}]", "").toLowerCase(Locale.ROOT);
  }

  /** Returns what says, for the name of a cache, which of its options the properties name. */
  Function<String, NamedOptions> named(BootCacheProperties boots) {
    List<ConfigurationPropertyName> names =
        Stream.concat(options().keySet().stream(), boots.options.keySet().stream())
            .map(EscapementProperties::parsed)
            .toList();
    Function<ConfigurationPropertyName, String> option = name -> name.getLastElement(Form.UNIFORM);
    boolean byDefault =
        names.stream()
            .anyMatch(
                name ->
                    name.getElement(1, Form.UNIFORM).equals("defaults")
                        && option.apply(name).equals("expireafterwrite"));
    return cache -> {
      Set<String> own =
          names.stream()
              .filter(
                  name ->
                      namesCache(name)
                          && uniform(name.getElement(2, Form.ORIGINAL)).equals(uniform(cache)))
              .map(option)
              .collect(Collectors.toSet());
      return new NamedOptions(own, byDefault || own.contains("expireafterwrite"), boots.keepsNulls);
    };
  }

  /** Returns the location of the configuration file, if one is named. */
  Optional<String> config() {
    return Stream.of("escapement.config", "spring.cache.jcache.config")
        .map(name -> binder.bind(name, String.class).orElse(""))
        .filter(StringUtils::hasText)
        .findFirst();
  }

  List<String> cacheNames() {
    return binder
        .bind("spring.cache.cache-names", Bindable.listOf(String.class))
        .orElse(List.of())
        .stream()
        .filter(StringUtils::hasText)
        .toList();
  }

  /** As with Boot's own caches, a list of names rules out others. */
  boolean createsOnDemand() {
    return binder.bind("escapement.create-on-demand", Boolean.class).orElse(cacheNames().isEmpty());
  }

  /**
   * Returns the provider's options with their placeholders filled. Each comes from the first source
   * that has it in any spelling, and so does a whole list.
   */
  Map<String, String> options() {
    Map<String, String> options = new LinkedHashMap<>();
    Set<String> decided = new HashSet<>();
    Map<String, String> spellings = new HashMap<>();
    sources()
        .filter(source -> !isEnvironment(source))
        .flatMap(EscapementProperties::namesIn)
        .filter(EscapementProperties::namesCache)
        .forEach(
            name ->
                spellings.putIfAbsent(
                    name.getElement(2, Form.UNIFORM), name.getElement(2, Form.ORIGINAL)));
    sources()
        .forEach(
            source -> {
              List<ConfigurationPropertyName> names =
                  namesIn(source)
                      .filter(
                          name ->
                              !decided.contains(identity(name))
                                  && isTheProviders(name, isEnvironment(source)))
                      .toList();
              for (ConfigurationPropertyName name : names) {
                decided.add(identity(name));
                options.put(
                    spelt(name, isEnvironment(source) ? spellings : Map.of()),
                    valueOf(source, name));
              }
            });
    return options;
  }

  private Stream<IterableConfigurationPropertySource> sources() {
    return StreamSupport.stream(ConfigurationPropertySources.get(environment).spliterator(), false)
        .filter(IterableConfigurationPropertySource.class::isInstance)
        .map(IterableConfigurationPropertySource.class::cast);
  }

  private static Stream<ConfigurationPropertyName> namesIn(
      IterableConfigurationPropertySource source) {
    return source.stream().filter(ROOT::isAncestorOf).distinct();
  }

  private static boolean isEnvironment(ConfigurationPropertySource source) {
    return source.getUnderlyingSource() instanceof SystemEnvironmentPropertySource;
  }

  private static boolean namesCache(ConfigurationPropertyName name) {
    return name.getNumberOfElements() > 2 && name.getElement(1, Form.UNIFORM).equals("caches");
  }

  private static boolean isTheProviders(ConfigurationPropertyName name, boolean inEnvironment) {
    String first = name.getElement(1, Form.UNIFORM);
    if (inEnvironment) {
      return OURS_IN_ENVIRONMENT.matcher(first).matches();
    }
    if (OWN.contains(first) && name.getNumberOfElements() == 2) {
      return false;
    }
    if (first.equals("jdbc")) {
      if (Stream.of(TRACKS, REFUSES).map(EscapementProperties::parsed).noneMatch(name::equals)) {
        throw new CacheException(
            "The property " + name + " is not known; there are " + TRACKS + " and " + REFUSES);
      }
      return false;
    }
    String[] near = PropertyMatches.forField(first, Own.class, 3).getPossibleMatches();
    if (near.length > 0) {
      throw new CacheException(
          "The property "
              + name
              + " is not known; did you mean escapement."
              + near[0].replaceAll("(\\p{Upper})", "-$1").toLowerCase(Locale.ROOT)
              + "?");
    }
    return true;
  }

  /** Returns what all spellings of a name share. The items of a list share that of the list. */
  private static String identity(ConfigurationPropertyName name) {
    StringBuilder identity = new StringBuilder();
    for (int index = 1;
        index < name.getNumberOfElements()
            && (!name.isNumericIndex(index) || (index == 2 && namesCache(name)));
        index++) {
      identity.append(name.getElement(index, Form.UNIFORM));
    }
    return identity.toString();
  }

  /**
   * The environment has no lower case, so a cache's name takes its spelling from another source.
   */
  private static String spelt(ConfigurationPropertyName name, Map<String, String> cacheSpellings) {
    StringBuilder text = new StringBuilder("escapement");
    for (int index = 1; index < name.getNumberOfElements(); index++) {
      String element = name.getElement(index, Form.ORIGINAL);
      if (index == 2 && namesCache(name)) {
        element = cacheSpellings.getOrDefault(name.getElement(index, Form.UNIFORM), element);
      }
      text.append(
          name.chop(index + 1).isLastElementIndexed() ? "[" + element + "]" : "." + element);
    }
    return text.toString();
  }

  private String valueOf(ConfigurationPropertySource source, ConfigurationPropertyName name) {
    ConfigurationProperty property = source.getConfigurationProperty(name);
    Object value = property == null ? null : property.getValue();
    return value == null || (value instanceof Map<?, ?> section && section.isEmpty())
        ? ""
        : environment.resolvePlaceholders(value.toString());
  }
}
