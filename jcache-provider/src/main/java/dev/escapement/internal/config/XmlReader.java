package dev.escapement.internal.config;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import javax.cache.CacheException;
import javax.xml.XMLConstants;
import javax.xml.parsers.ParserConfigurationException;
import javax.xml.parsers.SAXParser;
import javax.xml.parsers.SAXParserFactory;
import org.jspecify.annotations.Nullable;
import org.xml.sax.Attributes;
import org.xml.sax.Locator;
import org.xml.sax.SAXException;
import org.xml.sax.SAXParseException;
import org.xml.sax.helpers.DefaultHandler;

/** Parses XML with the JDK's own parser, which is told to open no DTD, entity or schema. */
final class XmlReader extends DefaultHandler {
  private static final int DEEPEST = 32;

  private final String file;
  private final Map<String, String> prefixes;
  private final XmlElement document;
  private final Deque<XmlElement> open = new ArrayDeque<>();
  private @Nullable Locator locator;

  private XmlReader(String file, Map<String, String> prefixes) {
    this.file = file;
    this.prefixes = prefixes;
    document = new XmlElement("", "", new Setting(file, 1, "", null));
    open.push(document);
  }

  /**
   * Returns the root element.
   *
   * @param prefixes what the names of each known namespace begin with, whatever the file calls it.
   *     A name of any other begins with its namespace in braces.
   */
  static XmlElement parse(String file, byte[] bytes, Map<String, String> prefixes) {
    XmlReader reader = new XmlReader(file, prefixes);
    try {
      parser().parse(new ByteArrayInputStream(bytes), reader);
    } catch (SAXParseException failure) {
      throw reader.mistakeOn(
          failure.getLineNumber(), "this is no valid XML: " + failure.getMessage());
    } catch (SAXException | IOException | ParserConfigurationException failure) {
      throw reader.mistakeOn(reader.line(), "this cannot be read as XML: " + failure);
    }
    return reader.document.children.get(0);
  }

  private static SAXParser parser() throws SAXException, ParserConfigurationException {
    SAXParserFactory factory = SAXParserFactory.newDefaultInstance();
    factory.setNamespaceAware(true);
    factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
    factory.setFeature("http://xml.org/sax/features/external-general-entities", false);
    factory.setFeature("http://xml.org/sax/features/external-parameter-entities", false);
    factory.setFeature("http://apache.org/xml/features/nonvalidating/load-external-dtd", false);
    return factory.newSAXParser();
  }

  @Override
  public void setDocumentLocator(Locator locator) {
    this.locator = locator;
  }

  @Override
  public void startElement(String namespace, String name, String typed, Attributes attributes) {
    if (open.size() > DEEPEST) {
      throw mistakeOn(line(), "elements are nested more than " + DEEPEST + " deep");
    }
    XmlElement element =
        new XmlElement(
            namespace,
            prefixes.getOrDefault(namespace, "{" + namespace + "}") + name,
            new Setting(file, line(), "<" + typed + ">", null));
    for (int index = 0; index < attributes.getLength(); index++) {
      if (!attributes.getURI(index).equals(XMLConstants.W3C_XML_SCHEMA_INSTANCE_NS_URI)) {
        String key = attributes.getQName(index);
        String path = "<" + typed + " " + key + ">";
        element.attributes.put(key, new Setting(file, line(), path, attributes.getValue(index)));
      }
    }
    open.element().children.add(element);
    open.push(element);
  }

  @Override
  public void characters(char[] characters, int start, int length) {
    open.element().characters.append(characters, start, length);
  }

  @Override
  public void endElement(String namespace, String name, String typed) {
    open.pop();
  }

  @Override
  public void skippedEntity(String name) {
    throw mistakeOn(
        line(), "the entity " + name + " is external, and is not fetched; paste its content here");
  }

  private int line() {
    return locator == null ? 1 : Math.max(1, locator.getLineNumber());
  }

  private CacheException mistakeOn(int line, String problem) {
    return new CacheException(file + " line " + Math.max(1, line) + ": " + problem);
  }
}
