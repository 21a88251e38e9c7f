const PIPELINE = `# Each .conf file in this folder is a pipeline, named after the file. Replace this one with your own.
input {
  elasticsearch {
    id       => "orders"
    hosts    => "\${ES_HOSTS:https://localhost:9200}"
    user     => "\${ES_USER:elastic}"
    password => "\${ES_PASSWORD}"
    index    => "orders"
    schedule => "* * * * *"
    tracking_field => "[event][ingested]"
  }
}

filter {
  mutate { add_tag => ["stashless"] }
}

output {
  elasticsearch {
    hosts       => "\${ES_HOSTS:https://localhost:9200}"
    user        => "\${ES_USER:elastic}"
    password    => "\${ES_PASSWORD}"
    data_stream => true
    data_stream_dataset => "orders"
  }
}
`;

const SETTINGS = `# node_modules/stashless/docs/reference/settings.md lists every setting.
# An entry of pipelines.yml can give most of them for one pipeline.

# deploy.memory: 1024mb
# deploy.concurrency: 5
# deploy.vpc.subnet_ids: [subnet-0123456789abcdef0]
# deploy.vpc.security_group_ids: [sg-0123456789abcdef0]
# deploy.alarms.topic: arn:aws:sns:us-east-1:123456789012:on-call
`;

function serverlessFile(service: string): string {
  return `service: ${service}

plugins:
  - stashless/serverless

provider:
  name: aws
  region: us-east-1
  # Values for \${NAME} in the pipelines. Keep passwords out: "stashless secrets add" stores those.
  environment:
    ES_HOSTS: https://localhost:9200
    ES_USER: elastic
`;
}

export const SAMPLE = 'pipelines/orders.conf';

export const IGNORED = ['node_modules/', '.serverless/', '.stashless/'];

/** Path to text. */
export function serviceFiles(service: string): Record<string, string> {
  return { 'serverless.yml': serverlessFile(service), 'stashless.yml': SETTINGS, [SAMPLE]: PIPELINE };
}
