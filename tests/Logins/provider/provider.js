// An OpenID provider for the tests: node provider.js PORT RETURN_ADDRESS...
// Its login form takes any password. A login "subject:name" gives an account a name of its choice.
import { generateKeyPairSync } from 'node:crypto';
import Provider from 'oidc-provider';

const [port, ...returnAddresses] = process.argv.slice(2);
const groupsOf = { ann: ['operators', 'canteen'], bob: ['canteen'] };
const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });

const provider = new Provider(`http://localhost:${port}`, {
  clients: [{ client_id: 'ferrule', client_secret: 'Test secret+1', redirect_uris: returnAddresses }],
  jwks: { keys: [key] },
  pkce: { required: () => true },
  claims: { openid: ['sub'], profile: ['name', 'preferred_username', 'realm'] },
  findAccount(_, id) {
    const name = id.split(':').at(-1);
    const claims = { sub: id, name: `User ${name}`, preferred_username: name, realm: { roles: groupsOf[name] ?? ['operators'] } };
    return { accountId: id, claims: () => claims };
  },
});

// The ID token of the account "forger" is changed after it has been signed.
function forge(token) {
  const [header, payload, signature] = token.split('.');
  const claims = JSON.parse(Buffer.from(payload, 'base64url'));
  const forged = Buffer.from(JSON.stringify({ ...claims, name: 'Someone else' })).toString('base64url');
  return claims.sub === 'forger' ? [header, forged, signature].join('.') : token;
}

provider.use(async (context, next) => {
  await next();
  if (context.body?.id_token) {
    context.body.id_token = forge(context.body.id_token);
  }
  // Its pages would fetch a font from the internet.
  if (typeof context.body === 'string') {
    context.body = context.body.replaceAll(/@import url\([^)]*\);/g, '');
  }
});
provider.listen(Number(port), '127.0.0.1');
