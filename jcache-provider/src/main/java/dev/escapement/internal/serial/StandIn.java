package dev.escapement.internal.serial;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.Serializable;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a Java serialization stream holds in place of an object that is not {@code Serializable}.
 * This class's name and components are part of the stored format.
 *
 * @param type the object's class
 * @param content an {@code Optional}'s content, or else the object's JSON as a {@code byte[]}
 */
record StandIn(String type, @Nullable Object content) implements Serializable {
  /** Returns the object itself if it needs none, or can have none. */
  static Object of(Object object, AnyJackson jackson) throws IOException {
    Class<?> type = object.getClass();
    if (object instanceof Optional<?> optional) {
      return new StandIn(type.getName(), optional.orElse(null));
    }
    boolean isCode = type.isHidden() || type.isAnonymousClass();
    return object instanceof Serializable || isCode || !JsonStyle.isUsers(type)
        ? object
        : new StandIn(type.getName(), jackson.write(object, type));
  }

  Object restore(JsonStyle.ByFields style, AnyJackson jackson) throws IOException {
    if (type.equals(Optional.class.getName())) {
      return Optional.ofNullable(content);
    }
    style.checkName(type);
    Class<?> loaded;
    try {
      loaded = JavaSerializer.load(type, style.loader());
    } catch (ClassNotFoundException gone) {
      throw new IOException("there is no class " + type, gone);
    }
    byte[] json = (byte[]) requireNonNull(content);
    Object object = jackson.read(json, loaded);
    PropertyNames.requireAll(json, jackson.write(object, loaded));
    return object;
  }
}
