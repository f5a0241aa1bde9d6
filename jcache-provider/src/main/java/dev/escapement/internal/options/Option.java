package dev.escapement.internal.options;

import static dev.escapement.internal.options.Kind.BYTES;
import static dev.escapement.internal.options.Kind.CLASS;
import static dev.escapement.internal.options.Kind.COUNT;
import static dev.escapement.internal.options.Kind.DURATION;
import static dev.escapement.internal.options.Kind.FLAG;
import static dev.escapement.internal.options.Kind.HOSTS;
import static dev.escapement.internal.options.Kind.LIST;
import static dev.escapement.internal.options.Kind.LOCATION;
import static dev.escapement.internal.options.Kind.MAP;
import static dev.escapement.internal.options.Kind.NAME;
import static dev.escapement.internal.options.Kind.NAMES;
import static dev.escapement.internal.options.Kind.OBJECT;
import static dev.escapement.internal.options.Kind.PAYLOAD;
import static dev.escapement.internal.options.Kind.PERIOD;
import static dev.escapement.internal.options.Kind.SAMPLE;
import static dev.escapement.internal.options.Kind.SECTION;
import static dev.escapement.internal.options.Kind.SHARE;
import static dev.escapement.internal.options.Kind.SWITCH;
import static dev.escapement.internal.options.Kind.WORD;
import static dev.escapement.internal.options.Option.Group.CACHE;
import static dev.escapement.internal.options.Option.Group.CODE;
import static dev.escapement.internal.options.Option.Group.DISK_USE;
import static dev.escapement.internal.options.Option.Group.ENTRY;
import static dev.escapement.internal.options.Option.Group.FILE;
import static dev.escapement.internal.options.Option.Group.INSPECTING;
import static dev.escapement.internal.options.Option.Group.JCACHE;
import static dev.escapement.internal.options.Option.Group.LISTENER;
import static dev.escapement.internal.options.Option.Group.MEMBER;
import static dev.escapement.internal.options.Option.Group.TEMPLATE;
import static dev.escapement.internal.options.Option.Group.TICKS;
import static dev.escapement.internal.options.Option.Group.TIER_SWITCH;
import static dev.escapement.internal.options.Option.Group.TIER_USE;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;

import dev.escapement.Copier;
import dev.escapement.EntryOptions;
import dev.escapement.Eviction;
import dev.escapement.RemovalListener;
import dev.escapement.Serializer;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import dev.escapement.clock.InDoubt;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.stream.Stream;
import javax.cache.event.CacheEntryEventFilter;
import javax.cache.event.CacheEntryListener;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/**
 * The table of options. A row has a group, a key, a kind of value, a description, and a default if
 * there is one. Setters check values against it, the reader of files and properties follows it, and
 * tests generate the JSON Schema and Spring's metadata from it.
 *
 * <p>A program's first cache waits for this class, so the rows are plain data. What only a file
 * needs is in methods, whose classes are loaded when they are called.
 */
public enum Option {
  // A cache.
  KEY_TYPE(JCACHE, "keyType", CLASS, "The class of keys.", Object.class),
  VALUE_TYPE(JCACHE, "valueType", CLASS, "The class of values.", Object.class),
  MAXIMUM_SIZE(CACHE, "maximumSize", COUNT, "The most entries."),
  MAXIMUM_WEIGHT(CACHE, "maximumWeight", COUNT, "The most total weight, by the weigher."),
  MAXIMUM_MEMORY(CACHE, "maximumMemory", BYTES, "The most memory, such as 200MB or 15%."),
  OFF_HEAP(CACHE, "offHeap", BYTES, "The memory outside the heap for more entries, such as 4GB."),
  DISK(CACHE, "disk", SECTION, "A disk for more entries."),
  WEIGHER(CACHE, "weigher", OBJECT, "What weighs each entry."),
  EVICTION(CACHE, "eviction", WORD, "How a full cache chooses what to drop.", Eviction.ADAPTIVE),
  HIT_RATE_CURVE(
      CACHE, "hitRateCurve", FLAG, "Whether hit rates at other sizes are estimated.", false),
  DEPENDENCIES(
      CACHE, "dependencies", FLAG, "Whether a load that reads an entry depends on it.", true),
  AUDIT(CACHE, "audit", SAMPLE, "The share of hits that are loaded again and compared, or strict."),
  EXPIRE_AFTER_WRITE(CACHE, "expireAfterWrite", DURATION, "The lifetime after a write."),
  EXPIRE_AFTER_ACCESS(CACHE, "expireAfterAccess", DURATION, "The lifetime after a read or write."),
  EXPIRY_POLICY(JCACHE, "expiryPolicy", OBJECT, "What decides lifetimes."),
  REFRESH_AFTER_WRITE(CACHE, "refreshAfterWrite", PERIOD, "The age from which a read reloads."),
  ENTRY_DEFAULTS(
      CACHE, "entryDefaults", SECTION, "The options of each entry.", EntryOptions.defaults()),
  STORE_BY_VALUE(JCACHE, "storeByValue", FLAG, "Whether keys and values are copied.", true),
  COPIER(CACHE, "copier", OBJECT, "What copies values."),
  KEY_COPIER(CACHE, "keyCopier", OBJECT, "What copies keys."),
  LOADER(JCACHE, "loader", OBJECT, "What loads missing values."),
  READ_THROUGH(JCACHE, "readThrough", FLAG, "Whether a miss calls the loader, as by default."),
  WRITER(JCACHE, "writer", OBJECT, "What passes writes on."),
  WRITE_THROUGH(JCACHE, "writeThrough", FLAG, "Whether a write calls the writer, as by default."),
  EXECUTOR(CACHE, "executor", OBJECT, "What runs background loads."),
  TAGGER(CACHE, "tagger", OBJECT, "What gives tags to each entry."),
  REMOVAL_LISTENER(CACHE, "removalListener", OBJECT, "What hears of each removal."),
  LISTENERS(JCACHE, "listeners", LIST, "JCache's listeners."),
  STATISTICS(JCACHE, "statistics", FLAG, "Whether statistics are kept.", false),
  MANAGEMENT(JCACHE, "management", FLAG, "Whether the configuration is in JMX.", false),
  REMOTE(JCACHE, "remote", SWITCH, "Whether the cache uses the remote tier, or how.", false),
  CLOCK(CODE, "clock", OBJECT, "The clock, in place of a shared one."),

  DEFAULT_LIFETIME(
      CODE, "defaultLifetime", FLAG, "Whether the front has chosen the lifetime.", false),

  // A range cache.
  MAX_ITEMS(MEMBER, "maxItems", COUNT, "The most items of a range cache."),
  LIVE_EDGE(MEMBER, "liveEdge", PERIOD, "How long the newest items of a series are kept."),

  // An event cache.
  WINDOW_LENGTH(
      MEMBER, "windowLength", PERIOD, "The length of an event cache's windows.", ofMinutes(60)),
  PAST_WINDOWS(MEMBER, "pastWindows", COUNT, "Its windows before the current one.", 24L),
  FUTURE_WINDOWS(MEMBER, "futureWindows", COUNT, "Its windows after the current one.", 1L),
  JOURNAL_DIRECTORY(MEMBER, "journalDirectory", NAME, "The folder of its journal."),
  FORCE_EVERY(
      MEMBER, "forceEvery", PERIOD, "The time between forces of its journal.", ofSeconds(1)),

  // How a cache uses the remote tier.
  TIER(CODE, "tier", OBJECT, "A tier that the application has set up."),
  ENABLED(TIER_SWITCH, "enabled", FLAG, "Whether the tier is used, or only described.", true),
  STORE(TIER_USE, "store", NAME, "The kind of store, such as hazelcast or redis."),
  URI(TIER_USE, "uri", LOCATION, "Where the store is, such as redis://host:6379."),
  CLUSTER_NAME(TIER_USE, "clusterName", NAME, "The name of the Hazelcast cluster.", "dev"),
  ADDRESSES(TIER_USE, "addresses", HOSTS, "Members, each as host:port.", List.of()),
  NAMESPACE(TIER_USE, "namespace", NAME, "The name under which caches are shared.", "default"),
  LOCAL_SIZE(TIER_USE, "localSize", COUNT, "The most local copies."),
  LOCAL_EXPIRY(
      TIER_USE, "localExpiry", DURATION, "The longest life of a local copy.", ofMinutes(5)),
  MAX_STALENESS(
      TIER_USE, "maxStaleness", PERIOD, "The longest lag behind an invalidation.", ofSeconds(5)),
  SERVE_THROUGH_OUTAGE(
      TIER_USE, "serveThroughOutage", FLAG, "Whether copies are served in an outage.", false),
  TIMEOUT(TIER_USE, "timeout", PERIOD, "The deadline of each call.", ofSeconds(1)),
  LEASE_TIME(
      TIER_USE, "leaseTime", PERIOD, "How long a node waits for another's load.", ofSeconds(10)),
  CONNECT_WAIT(
      TIER_USE, "connectWait", DURATION, "How long a new cache waits for the tier.", ofSeconds(10)),
  MAXIMUM_PAYLOAD_BYTES(
      TIER_USE, "maximumPayloadBytes", PAYLOAD, "The largest serialized entry.", 1L << 20),
  ALLOWED_CLASSES(
      TIER_USE, "allowedClasses", NAMES, "More classes that entries may hold.", List.of()),

  SERIALIZER(
      TIER_USE, "serializer", OBJECT, "What writes values, in place of the built-in format."),

  // The parts of DISK.
  DISK_DIRECTORY(DISK_USE, "directory", NAME, "Where the cache makes a folder of its own."),
  DISK_SIZE(DISK_USE, "size", BYTES, "The most space, such as 50GB."),
  PERSISTENT(DISK_USE, "persistent", FLAG, "Whether the entries outlast a restart.", false),

  // The parts of ENTRY_DEFAULTS in a file.
  JITTER(ENTRY, "jitter", SHARE, "The largest share that is taken off a lifetime at random."),
  STALE_FALLBACK(ENTRY, "staleFallback", DURATION, "How long an expired value is a fallback."),
  SOFT_TIMEOUT(ENTRY, "softTimeout", DURATION, "The wait after which a stale value is served."),
  HARD_TIMEOUT(ENTRY, "hardTimeout", PERIOD, "The wait after which a caller gives up a load."),
  ENTRY_LOCAL_EXPIRY(ENTRY, "localExpiry", DURATION, "The lifetime of the local copy."),
  LOCAL_TIER(ENTRY, "localTier", FLAG, "Whether the local tier is read and written."),
  REMOTE_TIER(ENTRY, "remoteTier", FLAG, "Whether the remote tier is read and written."),
  COMPRESSION(ENTRY, "compression", FLAG, "Whether values in the remote tier are compressed."),
  TAGS(ENTRY, "tags", NAMES, "Tags for every entry."),

  // The parts of one of LISTENERS in a file.
  LISTENER_CLASS(LISTENER, "class", OBJECT, "The listener."),
  FILTER(LISTENER, "filter", OBJECT, "What picks its events."),
  SYNCHRONOUS(LISTENER, "synchronous", FLAG, "Whether a write waits for it.", false),
  OLD_VALUE_REQUIRED(LISTENER, "oldValueRequired", FLAG, "Whether it needs old values.", true),

  // The rest of a file.
  SCHEMA(FILE, "$schema", NAME, "Where an editor finds the schema of this file."),
  SHARED_CLOCK(FILE, "clock", SECTION, "The clock of the manager's caches."),
  INSPECTION(FILE, "inspection", SECTION, "What the report, the console and JMX offer."),
  CREATE_ON_DEMAND(FILE, "createOnDemand", FLAG, "Whether getCache makes a missing cache.", false),
  MEMORY(FILE, "memory", BYTES, "The memory that caches without a bound share, such as 25%."),
  SHARED_REMOTE(FILE, "remote", SECTION, "The tier of the caches that switch remote on."),
  DEFAULTS(FILE, "defaults", SECTION, "Options for every cache."),
  TEMPLATES(FILE, "templates", LIST, "Options by a pattern of names, of which the first applies."),
  CACHES(FILE, "caches", MAP, "Caches by name, which exist from the start."),
  MATCH(TEMPLATE, "match", NAME, "A cache's name, in which * stands for any text."),
  SHOW_KEYS(INSPECTING, "showKeys", FLAG, "Whether keys and tags are shown.", false),
  ALLOW_REMOVALS(INSPECTING, "allowRemovals", FLAG, "Whether keys and tags can be removed.", false),
  JMX(INSPECTING, "jmx", FLAG, "Whether the inspector is in JMX.", false),
  INTERVAL(TICKS, "interval", PERIOD, "The time between ticks."),
  GUARD_BAND(TICKS, "guardBand", DURATION, "How late a tick may be."),
  IN_DOUBT(TICKS, "inDoubt", WORD, "The policy for deadlines in doubt.", InDoubt.PRECISE);

  /** Where an option can be set. */
  public enum Group {
    /** In code, and in a cache's section of a file. */
    CACHE,
    /** Likewise, but only a JCache configuration has it. */
    JCACHE,
    /** Likewise, but only a range or event cache has it. */
    MEMBER,
    /** In code alone. */
    CODE,
    /** In code, and in any {@code remote} section. */
    TIER_USE,
    /** In code, and in any {@code disk} section. */
    DISK_USE,
    // The others are in files and properties alone.
    TIER_SWITCH,
    ENTRY,
    LISTENER,
    FILE,
    TEMPLATE,
    INSPECTING,
    TICKS
  }

  public final Group group;
  public final String key;
  public final Kind kind;
  public final String description;

  @SuppressWarnings("ImmutableEnumChecker") // Every default is immutable.
  public final @Nullable Object fallback;

  Option(Group group, String key, Kind kind, String description) {
    this(group, key, kind, description, null);
  }

  Option(Group group, String key, Kind kind, String description, @Nullable Object fallback) {
    this.group = group;
    this.key = key;
    this.kind = kind;
    this.description = description;
    this.fallback = fallback;
  }

  /** Returns the options of some groups, in the table's order. */
  public static List<Option> in(Group... groups) {
    return Stream.of(values()).filter(option -> List.of(groups).contains(option.group)).toList();
  }

  /**
   * Returns the options that cannot stand beside this one, and that it replaces in lower levels.
   */
  public List<Option> excludes() {
    return switch (this) {
      case MAXIMUM_SIZE -> List.of(MAXIMUM_WEIGHT, WEIGHER, MAXIMUM_MEMORY);
      case MAXIMUM_WEIGHT -> List.of(MAXIMUM_SIZE, MAXIMUM_MEMORY);
      case MAXIMUM_MEMORY -> List.of(MAXIMUM_SIZE, MAXIMUM_WEIGHT, WEIGHER);
      case EXPIRE_AFTER_WRITE, EXPIRE_AFTER_ACCESS -> List.of(EXPIRY_POLICY);
      case EXPIRY_POLICY -> List.of(EXPIRE_AFTER_WRITE, EXPIRE_AFTER_ACCESS);
      default -> List.of();
    };
  }

  /** Returns the interface of the class that a file names for this option. */
  public Class<?> role() {
    return switch (this) {
      case WEIGHER -> Weigher.class;
      case EXPIRY_POLICY -> ExpiryPolicy.class;
      case COPIER, KEY_COPIER -> Copier.class;
      case LOADER -> CacheLoader.class;
      case WRITER -> CacheWriter.class;
      case EXECUTOR -> Executor.class;
      case SERIALIZER -> Serializer.class;
      case TAGGER -> Tagger.class;
      case REMOVAL_LISTENER -> RemovalListener.class;
      case LISTENER_CLASS -> CacheEntryListener.class;
      case FILTER -> CacheEntryEventFilter.class;
      default -> throw new IllegalStateException(key + " has no interface");
    };
  }

  /** Returns the keys of this option's section, or of each of its sections. */
  public List<Option> children() {
    return switch (this) {
      case DEFAULTS, CACHES -> in(CACHE, JCACHE, MEMBER);
      case TEMPLATES -> in(CACHE, JCACHE, MEMBER, TEMPLATE);
      case ENTRY_DEFAULTS -> in(ENTRY);
      case DISK -> in(DISK_USE);
      case LISTENERS -> in(LISTENER);
      case REMOTE -> in(TIER_USE, TIER_SWITCH);
      case SHARED_REMOTE -> in(TIER_USE);
      case INSPECTION -> in(INSPECTING);
      case SHARED_CLOCK -> in(TICKS);
      default -> List.of();
    };
  }

  /** Says whether a file may give {@code none}, to switch off what a lower level has set. */
  public boolean takesNone() {
    return group == CACHE || group == JCACHE || group == MEMBER || group == ENTRY || this == MEMORY;
  }
}
