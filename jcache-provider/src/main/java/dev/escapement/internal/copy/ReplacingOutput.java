package dev.escapement.internal.copy;

import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/** Java serialization that shows each object to a replacer first. */
public final class ReplacingOutput extends ObjectOutputStream {
  /** Gives what is to be written for an object. */
  public interface Replacer {
    Object replace(Object object) throws IOException;
  }

  private final Replacer replacer;

  public ReplacingOutput(OutputStream target, Replacer replacer) throws IOException {
    super(target);
    this.replacer = replacer;
    enableReplaceObject(true);
  }

  @Override
  protected @Nullable Object replaceObject(@Nullable Object object) throws IOException {
    return object == null ? null : replacer.replace(object);
  }
}
