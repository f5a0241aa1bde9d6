package dev.escapement.campaign;

import java.io.IOException;

class RedisCampaignTest extends ShortCampaign {
  @Override
  Servers servers() throws IOException {
    return new RedisServers();
  }
}
