package dev.escapement.internal.config;

import static dev.escapement.internal.config.EhcacheFeatures.IDENTITY_COPIER;
import static dev.escapement.internal.config.EhcacheFeatures.SERIALIZING_COPIER;

import dev.escapement.internal.options.Option;
import java.lang.System.Logger.Level;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.cache.CacheException;
import javax.cache.configuration.Factory;
import org.jspecify.annotations.Nullable;

/** Translates one of Ehcache's caches or templates into the section of a cache. */
final class EhcacheSections {
  /** The last two only tune Ehcache's threads and its measuring of objects. */
  private static final List<String> PARTS =
      List.of(
          "key-type",
          "value-type",
          "expiry",
          "loader-writer",
          "listeners",
          "heap",
          "resources",
          "jsr107:mbeans",
          "heap-store-settings",
          "disk-store-settings");

  private static final List<String> TIME_UNITS =
      List.of("nanos", "micros", "millis", "seconds", "minutes", "hours", "days");
  private static final List<String> TIME_SYMBOLS = List.of("ns", "us", "ms", "s", "m", "h", "d");
  private static final List<String> MEMORY_UNITS = List.of("B", "kB", "MB", "GB", "TB", "PB");
  private static final List<String> HEAP_UNITS =
      Stream.concat(Stream.of("entries"), MEMORY_UNITS.stream()).toList();

  private final Classes classes;
  final @Nullable Setting directory;

  /** The default copiers, by the name of the exact class that they are for. */
  private final Map<String, Setting> copiers = new HashMap<>();

  EhcacheSections(XmlElement root, Classes classes) {
    this.classes = classes;
    XmlElement persistence = root.child("persistence");
    directory =
        persistence == null
            ? null
            : persistence.check(List.of(), "directory").requiredAttribute("directory");
    for (XmlElement copier : items(root, "default-copiers", "copier")) {
      copiers.put(copier.requiredAttribute("type").text(), checkedCopier(copier.text("type")));
    }
    items(root, "default-serializers", "serializer")
        .forEach(each -> checkSerializer(each.text("type")));
  }

  private static List<XmlElement> items(XmlElement parent, String listName, String itemName) {
    XmlElement list = parent.child(listName);
    return list == null ? List.of() : list.check(List.of(itemName)).children;
  }

  Map<String, Setting> ofTemplate(XmlElement template) {
    return new Section(List.of(checked(template, "name")), false).options;
  }

  Map<String, Setting> ofCache(XmlElement cache, @Nullable XmlElement template) {
    checked(cache, "alias", "uses-template");
    return new Section(
            template == null ? List.of(cache) : List.of(cache, checked(template, "name")), true)
        .options;
  }

  private static XmlElement checked(XmlElement element, String... attributes) {
    EhcacheFeatures.refuseIn(element);
    XmlElement resources = element.child("resources");
    if (resources != null && element.child("heap") != null) {
      throw resources.place.error("excludes a <heap> beside it; move that inside");
    }
    return element.check(PARTS, attributes);
  }

  static void addBeans(XmlElement element, Map<String, Setting> options) {
    element
        .attribute("enable-management")
        .ifPresent(on -> options.put(Option.MANAGEMENT.key, flag(on)));
    element
        .attribute("enable-statistics")
        .ifPresent(on -> options.put(Option.STATISTICS.key, flag(on)));
  }

  /** XML's booleans include 1 and 0. */
  private static Setting flag(Setting flag) {
    return switch (flag.text()) {
      case "1" -> flag.holding("true");
      case "0" -> flag.holding("false");
      default -> flag;
    };
  }

  private static String unitOf(XmlElement amount, List<String> units, String usual) {
    return amount.attribute("unit").map(unit -> Values.word(unit, units)).orElse(usual);
  }

  private static BigInteger positive(Setting number) {
    String text = number.text();
    if (!text.matches("\\+?0*+[1-9]\\d{0,29}")) {
      throw number.holding(text).mismatch("needs a whole number above 0, in digits alone");
    }
    return new BigInteger(text);
  }

  private static Setting bytes(Setting number, String unit) {
    return number.holding(positive(number).shiftLeft(10 * MEMORY_UNITS.indexOf(unit)) + "B");
  }

  private Setting checkedCopier(Setting name) {
    return List.of(IDENTITY_COPIER, SERIALIZING_COPIER).contains(name.text())
        ? name
        : implementing(
            name, Option.COPIER, "or name " + SERIALIZING_COPIER + " for the built-in copying");
  }

  private static void checkSerializer(Setting name) {
    if (!EhcacheFeatures.isBuiltInSerializer(name.text())) {
      throw name.error(
          "names "
              + name.text()
              + ", but Ehcache's serializers are not supported; remove it, since the built-in format needs none");
    }
  }

  /** A class may implement Ehcache's interface too, so that one file serves both providers. */
  private Setting implementing(Setting name, Option option, String otherwise) {
    if (!fits(name, option)) {
      throw name.error(
          "names "
              + name.text()
              + ", but Ehcache's interfaces are not supported; have it implement "
              + option.role().getName()
              + ", "
              + otherwise);
    }
    return name;
  }

  private boolean fits(Setting name, Option option) {
    Class<?> type;
    try {
      type = classes.type(name);
    } catch (CacheException failure) {
      if (failure.getCause() instanceof NoClassDefFoundError absent
          && String.valueOf(absent.getMessage()).contains("org/ehcache/")) {
        return false;
      }
      throw failure;
    }
    return option.role().isAssignableFrom(type) || Factory.class.isAssignableFrom(type);
  }

  /** The options of a cache, whose every element replaces that of its template as a whole. */
  private final class Section {
    final Map<String, Setting> options = new LinkedHashMap<>();
    private final List<XmlElement> ownFirst;
    private final Setting place;
    private final boolean declared;
    private boolean leavesHeap;

    Section(List<XmlElement> ownFirst, boolean declared) {
      this.ownFirst = ownFirst;
      this.declared = declared;
      place = ownFirst.get(0).place;
      addResources();
      addCopying(addType("key-type", Option.KEY_TYPE), addType("value-type", Option.VALUE_TYPE));
      addExpiry();
      addLoaderWriter();
      addListeners();
      XmlElement beans = part("jsr107:mbeans");
      if (beans != null) {
        addBeans(beans.check(List.of(), "enable-management", "enable-statistics"), options);
      }
    }

    private @Nullable XmlElement part(String name) {
      return ownFirst.stream()
          .filter(each -> !each.all(name).isEmpty())
          .findFirst()
          .map(each -> each.requiredChild(name))
          .orElse(null);
    }

    private void put(Option option, Setting value) {
      options.put(option.key, value);
    }

    private void addResources() {
      XmlElement heap = part("heap");
      XmlElement resources = part("resources");
      if (heap != null) {
        if (resources != null && ownFirst.get(0).children.contains(resources)) {
          String rule =
              "has no effect, as in Ehcache, since its template has a <heap> "
                  + heap.place.whereabouts()
                  + "; put that into <resources>";
          System.getLogger("dev.escapement").log(Level.WARNING, resources.place.message(rule));
        }
        addHeap(heap);
      } else if (resources != null) {
        addTiers(resources);
      } else if (declared) {
        throw place.error("needs a <heap> or <resources>");
      }
    }

    private void addHeap(XmlElement heap) {
      Setting number = heap.text("unit");
      String unit = unitOf(heap, HEAP_UNITS, "entries");
      if (unit.equals("entries")) {
        put(Option.MAXIMUM_SIZE, number.holding(positive(number).toString()));
      } else {
        put(Option.MAXIMUM_MEMORY, bytes(number, unit));
      }
    }

    private void addTiers(XmlElement resources) {
      EhcacheFeatures.refuseIn(resources);
      if (resources.check(List.of("heap", "offheap", "disk")).children.isEmpty()) {
        throw resources.place.error("needs a <heap>, an <offheap> or a <disk>");
      }
      XmlElement heap = resources.child("heap");
      if (heap == null) {
        put(Option.MAXIMUM_SIZE, resources.place.holding("0"));
      } else {
        addHeap(heap);
      }
      XmlElement offHeap = resources.child("offheap");
      if (offHeap != null) {
        put(Option.OFF_HEAP, bytes(offHeap.text("unit"), unitOf(offHeap, MEMORY_UNITS, "B")));
      }
      XmlElement disk = resources.child("disk");
      if (disk != null) {
        addDisk(disk);
      }
      leavesHeap = offHeap != null || disk != null;
    }

    private void addDisk(XmlElement disk) {
      if (directory == null) {
        throw disk.place.error("needs a <persistence directory=\"...\"/> in <config>");
      }
      Map<String, Setting> parts = new LinkedHashMap<>();
      parts.put(Option.DISK_DIRECTORY.key, directory);
      parts.put(
          Option.DISK_SIZE.key,
          bytes(disk.text("unit", "persistent"), unitOf(disk, MEMORY_UNITS, "B")));
      disk.attribute("persistent").ifPresent(on -> parts.put(Option.PERSISTENT.key, flag(on)));
      put(Option.DISK, disk.place.holding(parts));
    }

    /** Returns the copier that the file gives to the type, if any. */
    private @Nullable Setting addType(String name, Option option) {
      XmlElement type = part(name);
      if (type == null) {
        return copiers.get(Object.class.getName());
      }
      Setting typeName = type.text("copier", "serializer");
      if (!typeName.isEmpty()) {
        put(option, typeName);
      }
      type.attribute("serializer").ifPresent(EhcacheSections::checkSerializer);
      return type.attribute("copier")
          .map(EhcacheSections.this::checkedCopier)
          .orElse(copiers.get(typeName.isEmpty() ? Object.class.getName() : typeName.text()));
    }

    /**
     * Ehcache copies what has a copier, and what it serializes on its way off the heap. A template
     * that names no copier leaves the rest to the code.
     */
    private void addCopying(@Nullable Setting keyCopier, @Nullable Setting valueCopier) {
      if (keyCopier == null && valueCopier == null && !leavesHeap) {
        return;
      }
      boolean otherwise =
          leavesHeap || (!declared && !namesCopier("key-type") && !namesCopier("value-type"));
      boolean keys = keyCopier == null ? otherwise : !keyCopier.text().equals(IDENTITY_COPIER);
      boolean values =
          valueCopier == null ? otherwise : !valueCopier.text().equals(IDENTITY_COPIER);
      put(Option.STORE_BY_VALUE, place.holding(String.valueOf(keys || values)));
      if (keys || values) {
        addCopier(Option.KEY_COPIER, keyCopier, keys);
        addCopier(Option.COPIER, valueCopier, values);
      }
    }

    private boolean namesCopier(String name) {
      XmlElement type = part(name);
      return type != null && type.attribute("copier").isPresent();
    }

    private void addCopier(Option option, @Nullable Setting copier, boolean copies) {
      if (!copies) {
        put(option, place.holding(Uncopied.class.getName()));
      } else if (copier != null && !copier.text().equals(SERIALIZING_COPIER)) {
        put(option, copier);
      }
    }

    private void addExpiry() {
      XmlElement expiry = part("expiry");
      if (expiry == null) {
        return;
      }
      if (expiry.check(List.of("ttl", "tti", "none", "class")).children.size() != 1) {
        throw expiry.place.error("needs exactly one of <ttl>, <tti>, <none/> and <class>");
      }
      XmlElement rule = expiry.children.get(0);
      Option.EXPIRY_POLICY
          .excludes()
          .forEach(lifetime -> put(lifetime, rule.place.holding("none")));
      put(Option.EXPIRY_POLICY, rule.place.holding("none"));
      switch (rule.name) {
        case "ttl" -> put(Option.EXPIRE_AFTER_WRITE, duration(rule));
        case "tti" -> put(Option.EXPIRE_AFTER_ACCESS, duration(rule));
        case "class" ->
            put(
                Option.EXPIRY_POLICY,
                implementing(rule.text(), Option.EXPIRY_POLICY, "or use <ttl> or <tti>"));
        default -> rule.check(List.of());
      }
    }

    private Setting duration(XmlElement rule) {
      Setting number = rule.text("unit");
      return number.holding(
          positive(number)
              + TIME_SYMBOLS.get(TIME_UNITS.indexOf(unitOf(rule, TIME_UNITS, "seconds"))));
    }

    private void addLoaderWriter() {
      XmlElement both = part("loader-writer");
      if (both == null) {
        return;
      }
      XmlElement behind = both.check(List.of("class", "write-behind")).child("write-behind");
      if (behind != null) {
        throw behind.place.error(
            "is not supported; remove it to write through, or queue the writes in your writer");
      }
      Setting name = both.requiredChild("class").text();
      if (!fits(name, Option.WRITER)) {
        implementing(name, Option.LOADER, Option.WRITER.role().getName() + " or both");
      }
      Stream.of(Option.LOADER, Option.WRITER)
          .filter(role -> fits(name, role))
          .forEach(role -> put(role, name));
    }

    /**
     * A cache has its template's listeners as well as its own. Their events are always in order.
     */
    private void addListeners() {
      List<Setting> listeners = new ArrayList<>();
      for (XmlElement source : ownFirst) {
        XmlElement list = source.child("listeners");
        if (list != null) {
          list.check(List.of("listener"), "dispatcher-thread-pool")
              .children
              .forEach(each -> listeners.add(listener(each)));
        }
      }
      if (!listeners.isEmpty()) {
        put(Option.LISTENERS, place.holding(listeners));
      }
    }

    private Setting listener(XmlElement listener) {
      listener.check(
          List.of("class", "event-firing-mode", "event-ordering-mode", "events-to-fire-on"));
      Setting name =
          implementing(
              listener.requiredChild("class").text(),
              Option.LISTENER_CLASS,
              "as CacheEntryCreatedListener and the like do, or remove the <listener>");
      Setting mode = listener.requiredChild("event-firing-mode").text();
      boolean synchronous =
          Values.word(mode, List.of("SYNCHRONOUS", "ASYNCHRONOUS")).equals("SYNCHRONOUS");
      return listener.place.holding(
          Map.of(
              Option.LISTENER_CLASS.key,
              name,
              Option.SYNCHRONOUS.key,
              mode.holding(String.valueOf(synchronous))));
    }
  }
}
