import { useState } from 'preact/hooks';
import { Labelled, TextInput } from '../ui/Inputs';

/** A new password, typed twice. */
export function useNewPassword() {
  const [first, setFirst] = useState('');
  const [second, setSecond] = useState('');
  return {
    fields: (
      <>
        <Labelled label="New password" hint="Without spaces.">
          <TextInput isSecret required autocomplete="new-password" value={first} onValue={setFirst} />
        </Labelled>
        <Labelled label="New password again">
          <TextInput isSecret required autocomplete="new-password" value={second} onValue={setSecond} />
        </Labelled>
      </>
    ),
    read: () => {
      if (first !== second) {
        throw new Error('The two new passwords differ.');
      }
      return first;
    },
    clear: () => {
      setFirst('');
      setSecond('');
    },
  };
}
