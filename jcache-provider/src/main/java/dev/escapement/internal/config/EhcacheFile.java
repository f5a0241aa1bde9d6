package dev.escapement.internal.config;

import dev.escapement.internal.options.Option;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Translates Ehcache 3's XML into the tree that a file of our own would give. Each setting keeps
 * the line and the name that it has in the XML, so every later check speaks of those.
 */
final class EhcacheFile {
  static final String NAMESPACE = "http://www.ehcache.org/v3";
  private static final Map<String, String> PREFIXES =
      Map.of(NAMESPACE, "", "", "", NAMESPACE + "/jsr107", "jsr107:");

  /** The last five only tune Ehcache's threads and its measuring of objects. */
  private static final List<String> PARTS =
      List.of(
          "service",
          "default-serializers",
          "default-copiers",
          "persistence",
          "cache",
          "cache-template",
          "thread-pools",
          "event-dispatch",
          "write-behind",
          "heap-store",
          "disk-store");

  private final XmlElement root;
  private final Map<String, XmlElement> templates;
  private final EhcacheSections sections;

  private EhcacheFile(XmlElement root, Classes classes) {
    this.root = root;
    templates = byAttribute(root.all("cache-template"), "name");
    sections = new EhcacheSections(root, classes);
  }

  static EhcacheFile parse(String file, byte[] bytes, Classes classes) {
    XmlElement root = XmlReader.parse(file, bytes, PREFIXES);
    if (!root.name.equals("config")) {
      throw root.place.error(
          root.name.equals("ehcache")
              ? "begins a file of Ehcache 2, which is not read; rewrite it for Ehcache 3, or as escapement.yaml"
              : "is not Ehcache 3's <config xmlns=\""
                  + NAMESPACE
                  + "\">, the only XML that is read");
    }
    EhcacheFeatures.refuseIn(root);
    return new EhcacheFile(root.check(PARTS), classes);
  }

  @Nullable Setting directory() {
    return sections.directory;
  }

  Setting tree() {
    Map<String, Setting> tree = new LinkedHashMap<>();
    Map<String, Setting> defaults = new LinkedHashMap<>();
    XmlElement jsr107 = jsr107Defaults();
    if (jsr107 != null) {
      EhcacheSections.addBeans(jsr107, defaults);
      tree.put(Option.TEMPLATES.key, jsr107.place.holding(templatesOf(jsr107)));
    }
    tree.put(Option.DEFAULTS.key, root.place.holding(defaults));
    Map<String, Setting> caches = new LinkedHashMap<>();
    byAttribute(root.all("cache"), "alias")
        .forEach((alias, cache) -> caches.put(alias, declared(alias, cache, defaults)));
    tree.put(Option.CACHES.key, root.place.holding(caches));
    return root.place.holding(tree);
  }

  private @Nullable XmlElement jsr107Defaults() {
    XmlElement services = new XmlElement(NAMESPACE, "service", root.place);
    for (XmlElement service : root.all("service")) {
      EhcacheFeatures.refuseIn(service);
      services.children.addAll(service.check(List.of("jsr107:defaults")).children);
    }
    XmlElement defaults = services.child("jsr107:defaults");
    // Atomic operations always follow JCache here. The switch only matters to a loader of
    // Ehcache's.
    return defaults == null
        ? null
        : defaults.check(
            List.of("jsr107:cache"),
            "default-template",
            "enable-management",
            "enable-statistics",
            "jsr-107-compliant-atomics");
  }

  /** Returns what the caches get that code creates: first by their names, and then all others. */
  private List<Setting> templatesOf(XmlElement jsr107) {
    List<Setting> list = new ArrayList<>();
    for (XmlElement cache : byAttribute(jsr107.children, "name").values()) {
      cache.check(List.of(), "name", "template");
      list.add(matching(cache.requiredAttribute("name"), cache.requiredAttribute("template")));
    }
    jsr107
        .attribute("default-template")
        .ifPresent(name -> list.add(matching(name.holding("*"), name)));
    return list;
  }

  private Setting matching(Setting match, Setting templateName) {
    XmlElement template = template(templateName);
    Map<String, Setting> section = sections.ofTemplate(template);
    section.put(Option.MATCH.key, match);
    return template.place.holding(section);
  }

  private Setting declared(String alias, XmlElement cache, Map<String, Setting> defaults) {
    XmlElement template = cache.attribute("uses-template").map(this::template).orElse(null);
    Map<String, Setting> section = sections.ofCache(cache, template);
    // Ehcache keeps statistics of a declared cache, unless the file says otherwise.
    if (!defaults.containsKey(Option.STATISTICS.key)) {
      section.putIfAbsent(Option.STATISTICS.key, cache.place.holding("true"));
    }
    return new Setting(
        cache.place.file(), cache.place.line(), "<cache alias=\"" + alias + "\">", section);
  }

  private XmlElement template(Setting name) {
    XmlElement template = templates.get(name.text());
    if (template == null) {
      throw name.mismatch("needs the name of a <cache-template> in this file");
    }
    return template;
  }

  /** An alias is taken letter for letter, as Ehcache takes it. Other names are trimmed. */
  private static Map<String, XmlElement> byAttribute(List<XmlElement> elements, String key) {
    Map<String, XmlElement> named = new LinkedHashMap<>();
    for (XmlElement element : elements) {
      Setting name = element.requiredAttribute(key);
      XmlElement earlier =
          named.put(key.equals("alias") ? String.valueOf(name.content()) : name.text(), element);
      if (earlier != null) {
        throw name.mismatch("must differ from the one " + earlier.place.whereabouts());
      }
    }
    return named;
  }
}
