package dev.escapement.internal.config;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An element of an XML file. Its text and attributes are {@link Setting}s, which know the line. */
final class XmlElement {
  final String namespace;
  final String name;
  final Setting place;
  final Map<String, Setting> attributes = new LinkedHashMap<>();
  final List<XmlElement> children = new ArrayList<>();
  final StringBuilder characters = new StringBuilder();

  XmlElement(String namespace, String name, Setting place) {
    this.namespace = namespace;
    this.name = name;
    this.place = place;
  }

  /** Returns the text of an element that may have only these attributes, and no children. */
  Setting text(String... validAttributes) {
    checkAttributes(validAttributes);
    if (!children.isEmpty()) {
      throw place.error("needs a value, and no " + children.get(0).place.path());
    }
    return place.holding(characters.toString().strip());
  }

  /** Checks an element that may have only these children and attributes, and no text. */
  XmlElement check(List<String> validChildren, String... validAttributes) {
    checkAttributes(validAttributes);
    String stray = characters.toString().strip();
    if (!stray.isEmpty()) {
      throw place.holding(stray).mismatch("must have no text of its own");
    }
    for (XmlElement child : children) {
      if (!validChildren.contains(child.name)) {
        throw child.place.error(
            "is not known in " + place.path() + advice(child.name, validChildren));
      }
    }
    return this;
  }

  private void checkAttributes(String... valid) {
    attributes.forEach(
        (key, attribute) -> {
          if (!List.of(valid).contains(key)) {
            throw attribute.error("is not a known attribute" + advice(key, List.of(valid)));
          }
        });
  }

  private static String advice(String word, List<String> valid) {
    return valid.isEmpty() ? "" : "; " + Spelling.advice(word, valid, "");
  }

  List<XmlElement> all(String childName) {
    return children.stream().filter(child -> child.name.equals(childName)).toList();
  }

  /** Returns a child of which there may be one at most. */
  @Nullable XmlElement child(String childName) {
    List<XmlElement> found = all(childName);
    if (found.size() > 1) {
      throw found
          .get(1)
          .place
          .error("is a duplicate of the one " + found.get(0).place.whereabouts());
    }
    return found.isEmpty() ? null : found.get(0);
  }

  XmlElement requiredChild(String childName) {
    XmlElement child = child(childName);
    if (child == null) {
      throw place.error("needs a <" + childName + ">");
    }
    return child;
  }

  Optional<Setting> attribute(String key) {
    return Optional.ofNullable(attributes.get(key));
  }

  Setting requiredAttribute(String key) {
    return attribute(key).orElseThrow(() -> place.error("needs the attribute " + key));
  }
}
