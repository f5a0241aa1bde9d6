package dev.escapement.internal.serial;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.Serializable;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a stream of release 0.2.0 holds in place of an object that is not {@code Serializable}. This
 * class's name and components are part of the stored format.
 *
 * @param type the object's class
 * @param content an {@code Optional}'s content, or else the object's JSON as a {@code byte[]}
 */
record StandIn(String type, @Nullable Object content) implements Serializable {
  Object restore(JsonStyle.ByFields style, AnyJackson jackson) throws IOException {
    if (type.equals(Optional.class.getName())) {
      return Optional.ofNullable(content);
    }
    style.checkName(type);
    Class<?> loaded;
    try {
      loaded = style.allowed().load(type);
    } catch (ClassNotFoundException gone) {
      throw new IOException("there is no class " + type, gone);
    }
    byte[] json = (byte[]) requireNonNull(content);
    Object object = jackson.read(json, loaded);
    PropertyNames.requireAll(json, jackson.write(object, loaded));
    return object;
  }
}
