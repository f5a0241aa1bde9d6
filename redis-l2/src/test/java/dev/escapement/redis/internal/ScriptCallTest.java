package dev.escapement.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ScriptCallTest {
  private final ScriptCall call =
      ScriptCall.of(new ScriptCall.Request(Script.BATCH, List.of(), List.of()), false);

  private String send() {
    ByteBuf buffer = Unpooled.buffer();
    call.encode(buffer);
    return buffer.toString(UTF_8);
  }

  @Test
  void callThatMayHaveRunIsNotSentAgainAndFails() {
    assertThat(send()).contains("EVALSHA");
    assertThat(send()).contains("PING").doesNotContain("EVALSHA");
    call.complete();
    assertThat(call.isCompletedExceptionally()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"MOVED 1 127.0.0.1:1", "ASK 1 127.0.0.1:1"})
  void redirectedCallIsSentOnOnce(String answer) {
    String first = send();
    call.getOutput().setError(UTF_8.encode(answer));
    assertThat(send()).isEqualTo(first);
    assertThat(send()).contains("PING");
  }
}
