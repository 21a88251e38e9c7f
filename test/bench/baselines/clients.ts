// The clients that the default pipeline's `process` builds in its first invocation, with the same commands.
import { DynamoDBClient, GetItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import HttpConnection from '@elastic/transport/lib/connection/HttpConnection.js';

const { ES_HOSTS, TABLE: TableName, SECRET: SecretId } = process.env;
const secrets = new SecretsManagerClient({});
const table = new DynamoDBClient({});
const cluster = new HttpConnection({ url: new URL(ES_HOSTS) });

/** With `calls`, it also makes as many of each call as `process` does, and nothing else. */
export async function handler({ calls }: { calls: boolean }): Promise<object> {
  if (!calls) return {};
  await Promise.all([1, 2, 3].map(() => secrets.send(new GetSecretValueCommand({ SecretId }))));
  const options = { requestId: 0, name: 'bench', context: null };
  await cluster.request({ method: 'GET', path: '/' }, options);
  await cluster.request({ method: 'POST', path: '/_bulk', body: '{"create":{}}\n{}\n' }, options);
  const Key = { pk: { S: 'bench' }, sk: { S: 'bench' } };
  await table.send(new GetItemCommand({ TableName, Key }));
  await table.send(new PutItemCommand({ TableName, Item: Key }));
  return { batchItemFailures: [] };
}
