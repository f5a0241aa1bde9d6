package dev.escapement.internal.copy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs the tests of a subclass on each front. */
@ParameterizedClass
@EnumSource(Front.class)
abstract class CopyFixture {
  @Parameter Front front;
  Front.Entry entry;

  @BeforeEach
  void open() {
    entry = front.open();
  }

  @AfterEach
  void close() {
    entry.close();
  }

  <T> T copyOf(T value) {
    return entry.copyOf(value);
  }

  void assertRefused(Object value, String... words) {
    entry.put("before");
    assertThatThrownBy(() -> entry.put(value))
        .isInstanceOf(entry.refusal())
        .hasMessageContainingAll(words)
        .hasMessageContaining(front == Front.JCACHE ? "set a copier" : "set a serializer");
    assertThat(entry.get()).isEqualTo("before");
  }
}
